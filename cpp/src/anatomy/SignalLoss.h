#ifndef tissueseg_SignalLoss_h
#define tissueseg_SignalLoss_h

#include "anatomy/NetworkRun.h"
#include "tissueseg/Anatomy.h"

namespace itk::tissueseg {

/** By a head's own axes: the side at the low end, and that at the high end. */
constexpr std::array<std::array<const char*, 2>, 3> kSideNames{
    {{"right", "left"}, {"front", "back"}, {"bottom", "top"}}};

/**
 * Where the image holds the brain but its signal is gone or has faded. The network draws a plausible border around
 * such a place, so no tissue shows as cut. Brain that `labels` leave out was excluded, and is not judged.
 */
std::vector<Cut> FindSignalLoss(const View& view, const NetworkRun& run, const Signal& signal,
                                const std::uint8_t* labels, Execution& execution);

}  // namespace itk::tissueseg

#endif
