#ifndef tissueseg_Scratch_h
#define tissueseg_Scratch_h

#include <cstddef>
#include <vector>

#include "kernels/Kernels.h"
#include "tissueseg/Layout.h"

namespace itk::tissueseg {

/** A thread's temporary lines for the work on one row. They stay in cache from kernel to kernel. */
class Scratch {
 public:
  explicit Scratch(const Layout& layout) : m_Length(layout.extent[0] + 2 * kMaximumLanes) {}

  /** Takes back everything that was handed out. */
  void Reset() {
    m_LinesUsed = 0;
    m_ListsUsed = 0;
  }

  /** Holds whatever an earlier row left in it. */
  float* Line() {
    if (m_LinesUsed == m_Lines.size()) {
      m_Lines.emplace_back(m_Length);
    }
    return m_Lines[m_LinesUsed++].data();
  }

  Lines SeveralLines(std::size_t count) {
    float** list = List(count);
    for (std::size_t i = 0; i < count; ++i) {
      list[i] = Line();
    }
    return list;
  }

  /** The row in each of the fields. */
  Lines At(Fields& fields, const Row& row) {
    float** list = List(fields.size());
    for (std::size_t i = 0; i < fields.size(); ++i) {
      list[i] = fields[i].At(row);
    }
    return list;
  }
  ConstLines At(const Fields& fields, const Row& row) { return At(const_cast<Fields&>(fields), row); }

  /** Room for pointers to lines. */
  float** List(std::size_t count) {
    if (m_ListsUsed == m_Lists.size()) {
      m_Lists.emplace_back();
    }
    std::vector<float*>& list = m_Lists[m_ListsUsed++];
    if (list.size() < count) {
      list.resize(count);
    }
    return list.data();
  }

 private:
  std::size_t m_Length;
  std::vector<std::vector<float>> m_Lines;
  std::vector<std::vector<float*>> m_Lists;
  std::size_t m_LinesUsed{0};
  std::size_t m_ListsUsed{0};
};

}  // namespace itk::tissueseg

#endif
