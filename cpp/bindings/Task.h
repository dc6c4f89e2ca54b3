#ifndef tissueseg_Task_h
#define tissueseg_Task_h

#include "Images.h"

namespace itk::tissueseg::python {

/** Lends a piece of work a filter's threads, events and abort flag. */
class Task : public ProcessObject {
 public:
  static void Run(unsigned int threads, const py::object& observer, std::function<void(Execution&)> work) {
    const SmartPointer<Task> task = new Task(std::move(work));
    task->UnRegister();
    UpdateInterruptibly(*task, threads, observer);
  }

  void Update() override {
    std::vector<double> history;
    Execution execution(*this, history);
    m_Work(execution);
  }

 private:
  explicit Task(std::function<void(Execution&)> work) : m_Work(std::move(work)) {}

  std::function<void(Execution&)> m_Work;
};

}  // namespace itk::tissueseg::python

#endif
