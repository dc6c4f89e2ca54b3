#ifndef tissueseg_Workers_h
#define tissueseg_Workers_h

#include <cstddef>
#include <functional>

namespace itk::tissueseg {

/** Some threads. The network asks for nothing more, so it builds without ITK. */
class Workers {
 public:
  virtual ~Workers() = default;

  /** Runs task(0) to task(count - 1), in any order. */
  virtual void ForEach(std::size_t count, const std::function<void(std::size_t)>& task) = 0;
};

/** For work that is asked for after a filter has run. */
class CallingThread final : public Workers {
 public:
  void ForEach(std::size_t count, const std::function<void(std::size_t)>& task) override {
    for (std::size_t index = 0; index < count; ++index) {
      task(index);
    }
  }
};

}  // namespace itk::tissueseg

#endif
