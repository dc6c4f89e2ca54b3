#ifndef tissueseg_Require_h
#define tissueseg_Require_h

#include <cstddef>
#include <sstream>
#include <string>
#include <vector>

#include "tissueseg/Execution.h"

namespace itk::tissueseg {

template <typename... TParts>
std::string Sentence(const TParts&... parts) {
  std::ostringstream text;
  (text << ... << parts);
  return text.str();
}

template <typename... TParts>
void Require(bool condition, const TParts&... message) {
  if (!condition) {
    throw InputError(Sentence(message...));
  }
}

/** NaN is never in range. */
inline void RequireRange(const char* name, double value, double low, double high) {
  Require(value >= low && value <= high, name, " is ", value, "; choose a value from ", low, " to ", high);
}

/** For list settings, which may also be left empty. */
inline void RequireList(const char* name, const std::vector<double>& values, std::size_t count, double low,
                        double high) {
  Require(values.empty() || values.size() == count, name, " has ", values.size(), " values; give ", count);
  for (const double value : values) {
    RequireRange(name, value, low, high);
  }
}

}  // namespace itk::tissueseg

#endif
