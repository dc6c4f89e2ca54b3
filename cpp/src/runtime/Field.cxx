#include <atomic>
#include <cstdlib>
#include <new>

#include "tissueseg/Layout.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace itk::tissueseg {

namespace {

/** Large blocks all start at one place in a page, so the same slot of every field would compete for one cache set. */
std::size_t NextStagger() {
  constexpr std::size_t kFloatsPerPage = 1024;
  constexpr std::size_t kStep = 144;
  static std::atomic<std::size_t> fields{0};
  return fields++ * kStep % kFloatsPerPage;
}

}  // namespace

Field::Field(std::size_t slots) {
  const std::size_t skipped = NextStagger();
  const std::size_t bytes = (skipped + slots) * sizeof(float);
#ifdef MADV_HUGEPAGE
  // Page faults on fresh memory cost as much as several sweeps. Huge pages make them rare, and the sweep's threads
  // then clear the memory, where calloc would do it alone.
  constexpr std::size_t kHugePage = std::size_t{1} << 21U;
  if (bytes >= kHugePage) {
    const std::size_t mapped = bytes + 2 * kHugePage;
    void* block = mmap(nullptr, mapped, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (block == MAP_FAILED) {
      throw std::bad_alloc();
    }
    void* start = block;
    std::size_t room = mapped;
    std::align(kHugePage, bytes, start, room);
    madvise(start, (bytes + kHugePage / 2) / kHugePage * kHugePage, MADV_HUGEPAGE);
    m_Values = {static_cast<float*>(start) + skipped, Release{block, mapped}};
    return;
  }
#endif
  // Vectors that straddle two cache lines load at half the speed.
  constexpr std::size_t kCacheLine = 64;
  std::size_t room = bytes + kCacheLine;
  void* block = std::calloc(room, 1);
  if (block == nullptr) {
    throw std::bad_alloc();
  }
  void* start = block;
  std::align(kCacheLine, bytes, start, room);
  m_Values = {static_cast<float*>(start) + skipped, Release{block, 0}};
}

void Field::Release::operator()(float*) const {
#ifdef MADV_HUGEPAGE
  if (mappedBytes > 0) {
    munmap(block, mappedBytes);
    return;
  }
#endif
  std::free(block);
}

}  // namespace itk::tissueseg
