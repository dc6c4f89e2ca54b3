// "SameResults" prints the results of the best instruction set. "SameResults FILE" compares those of each with FILE.

#include <cmath>
#include <fstream>
#include <iostream>

#include "Results.h"
#include "kernels/Kernels.h"

namespace {

/** As a share of a value, or of 1 for a smaller one. Processors without fused multiplication round differently. */
constexpr float kTolerance = 2e-4F;

void Print(const Results& results) {
  std::cout.precision(9);
  for (const auto& [name, values] : results) {
    for (const float value : values) {
      std::cout << value << '\n';
    }
  }
}

bool Agree(const std::string& target, const Results& results, std::istream& reference) {
  float largest = 0;
  for (const auto& [name, values] : results) {
    for (const float value : values) {
      float expected = 0;
      reference >> expected;
      const float difference = std::abs(value - expected) / std::max(std::abs(expected), 1.0F);
      if (!reference || std::isnan(difference) || difference > kTolerance) {
        std::cout << target << ": " << name << " gives " << value << " in place of " << expected << '\n';
        return false;
      }
      largest = std::max(largest, difference);
    }
  }
  std::cout << target << ": the same results, within " << largest << '\n';
  return true;
}

}  // namespace

int main(int count, char** arguments) {
  if (count < 2) {
    Print(RunEverything());
    return 0;
  }
  bool agree = true;
  for (const std::string& target : itk::tissueseg::SimdTargets()) {
    itk::tissueseg::ForceSimdTarget(target);
    std::ifstream reference(arguments[1]);
    agree = Agree(target, RunEverything(), reference) && agree;
  }
  return agree ? 0 : 1;
}
