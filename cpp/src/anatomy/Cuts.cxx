// Finds where a brain is cut off: there its tissue runs up to something that the image does not show.

#include <algorithm>
#include <cmath>
#include <numeric>

#include "anatomy/SignalLoss.h"
#include "support/Require.h"
#include "tissueseg/Anatomy.h"

namespace itk::tissueseg {

namespace {

// Lengths are in mm.
/** Tissue this near to the unseen runs up to it. The last voxels before a cut are often blurred or mislabelled. */
constexpr double kTouching = 2.5;
/** A stripped brain's own surface shows as much tissue in one slice as in those that lie this far before it. */
constexpr double kSlicesBefore = 8;
/** The share of white matter in a section through a brain. A whole brain shows none. */
constexpr double kWhiteInSection = 0.35;
/** In square mm. A section of this size takes about 7 mL from a brain. */
constexpr double kSmallestSection = 2500;
/** In square mm: the most bare tissue on a side that has its cover of CSF. */
constexpr double kCoveredSide = 300;
/** The amount that is missing is that of a cap of a sphere with this radius. */
constexpr double kBrainRadius = 70;
constexpr double kPi = 3.14159265358979;

enum Seen : std::uint8_t { kUnseen, kOther, kGreyMatter, kWhiteMatterSeen };

/** What is seen in the part of the image that the network covered, with a rim of one voxel. */
class VisibleVoxels {
 public:
  VisibleVoxels(const View& view, const Lattice& lattice, const Signal& signal, const std::uint8_t* mask,
                const std::uint8_t* labels, Execution& execution) {
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double end = lattice.origin[axis] + lattice.spacing * static_cast<double>(lattice.size[axis]);
      first[axis] = std::max<std::ptrdiff_t>(std::lround(lattice.origin[axis] / view.spacing[axis]) - 2, 0);
      const std::ptrdiff_t last = std::min<std::ptrdiff_t>(std::lround(end / view.spacing[axis]) + 2, view.size[axis]);
      size[axis] = last - first[axis] + 2;
    }
    stride = {1, size[0], size[0] * size[1]};
    voxels.resize(static_cast<std::size_t>(stride[2] * size[2]), kUnseen);
    execution.ForEach(static_cast<std::size_t>(size[2] - 2), [&](std::size_t slice) {
      const auto z = static_cast<std::ptrdiff_t>(slice);
      std::vector<float> values(static_cast<std::size_t>(size[0] - 2));
      for (std::ptrdiff_t y = 0; y < size[1] - 2; ++y) {
        const std::ptrdiff_t start = view.Line(first[1] + y, first[2] + z) + first[0] * view.stride[0];
        signal.Read(start, view.stride[0], values.size(), values.data());
        WithKnownStride(
            view.stride[0],
            [in = values.data(), own = labels + start, n = size[0] - 2, kept = mask != nullptr ? mask + start : nullptr,
             out = voxels.data() + 1 + (y + 1) * stride[1] + (z + 1) * stride[2]](auto step) {
              for (std::ptrdiff_t x = 0; x < n; ++x) {
                // NaN fails the comparison.
                out[x] = std::abs(in[x]) > 0 ? std::max<std::uint8_t>(own[x * step], kOther) : std::uint8_t{kUnseen};
              }
              for (std::ptrdiff_t x = 0; kept != nullptr && x < n; ++x) {
                out[x] = kept[x * step] != 0 ? out[x] : std::uint8_t{kUnseen};
              }
            });
      }
    });
  }

  /** The view's voxel that lies just inside the rim. */
  std::array<std::ptrdiff_t, 3> first{};
  std::array<std::ptrdiff_t, 3> size{};
  std::array<std::ptrdiff_t, 3> stride{};
  std::vector<std::uint8_t> voxels;
};

/** The tissue that faces the unseen in one direction, in square mm. */
struct Exposure {
  /** For each slice across that direction. */
  std::vector<double> tissue;
  double white{0};
};

class CutFinder {
 public:
  CutFinder(const View& view, const NetworkRun& run, const VisibleVoxels& visible)
      : m_View(view), m_Run(run), m_Visible(visible), m_Upsampling(view, run.lattice) {}

  /** `sense` is -1 or 1. */
  [[nodiscard]] Exposure Facing(std::size_t axis, std::ptrdiff_t sense) const {
    Exposure exposure{std::vector<double>(static_cast<std::size_t>(m_Visible.size[axis]))};
    const std::ptrdiff_t step = sense * m_Visible.stride[axis];
    const std::ptrdiff_t width = m_Visible.size[0] - 2;
    // A string is searched many bytes at a time.
    std::string edges(static_cast<std::size_t>(width), 0);
    for (std::ptrdiff_t z = 1; z + 1 < m_Visible.size[2]; ++z) {
      for (std::ptrdiff_t y = 1; y + 1 < m_Visible.size[1]; ++y) {
        const std::uint8_t* line = m_Visible.voxels.data() + 1 + y * m_Visible.stride[1] + z * m_Visible.stride[2];
        std::transform(line, line + width, line + step, edges.begin(), [](std::uint8_t own, std::uint8_t next) {
          return static_cast<char>((own != kUnseen) & (next == kUnseen));
        });
        for (std::size_t x = edges.find(1); x != std::string::npos; x = edges.find(1, x + 1)) {
          Add(exposure, {static_cast<std::ptrdiff_t>(x) + 1, y, z}, line + x, axis, sense);
        }
      }
    }
    return exposure;
  }

 private:
  using Place = std::array<std::ptrdiff_t, 3>;

  void Add(Exposure& exposure, Place place, const std::uint8_t* voxel, std::size_t axis, std::ptrdiff_t sense) const {
    const auto slice = static_cast<std::size_t>(place[axis]);
    for (auto left = static_cast<int>(kTouching / m_View.spacing[axis]); left > 0 && *voxel == kOther; --left) {
      voxel -= sense * m_Visible.stride[axis];
      place[axis] -= sense;
    }
    if (*voxel < kGreyMatter) {
      return;
    }
    Extent cell{};
    for (std::size_t each = 0; each < 3; ++each) {
      cell[each] = m_Upsampling.Nearest(each, static_cast<std::size_t>(m_Visible.first[each] + place[each] - 1));
    }
    const std::size_t own = m_Run.brain.Offset(cell);
    if (m_Run.Chance(kBrainstem, own) > 0.3F) {
      return;
    }
    const double area = m_View.spacing[0] * m_View.spacing[1] * m_View.spacing[2] / m_View.spacing[axis];
    exposure.tissue[slice] += area;
    // White matter also borders on holes in a mask, and on ventricles that a threshold has blanked.
    cell[axis] += static_cast<std::size_t>(3 * sense);
    const bool endsHere = cell[axis] >= m_Run.brain.size[axis] || m_Run.brain.values[m_Run.brain.Offset(cell)] == 0;
    const bool isWhite = m_Run.Chance(kWhiteMatter, own) + m_Run.Chance(kCerebellarWM, own) > 0.25F;
    exposure.white += *voxel == kWhiteMatterSeen && isWhite && endsHere ? area : 0;
  }

  const View& m_View;
  const NetworkRun& m_Run;
  const VisibleVoxels& m_Visible;
  Upsampling m_Upsampling;
};

/** A flat face of the tissue. */
struct Section {
  std::ptrdiff_t slice;
  double area;
};

std::vector<Section> Sections(const Exposure& exposure, std::ptrdiff_t sense, double spacing) {
  std::vector<Section> sections;
  const auto count = static_cast<std::ptrdiff_t>(exposure.tissue.size());
  const auto areaOf = [&](std::ptrdiff_t slice) {
    return slice >= 0 && slice < count ? exposure.tissue[static_cast<std::size_t>(slice)] : 0;
  };
  for (std::ptrdiff_t slice = 0; slice < count; ++slice) {
    double usual = 0;
    for (std::ptrdiff_t back = std::max<std::ptrdiff_t>(std::lround(kSlicesBefore / spacing), 1); back > 0; --back) {
      usual = std::max(usual, areaOf(slice - sense * back));
    }
    if (areaOf(slice) - usual > kSmallestSection) {
      sections.push_back({slice, areaOf(slice) - usual});
    }
  }
  return sections;
}

/**
 * How much of a cut shows from each side, also where it is oblique or curved. If the brain has a cover of CSF
 * elsewhere, all bare tissue is a cut. In a tightly stripped brain, only bare white matter tells.
 */
std::array<double, 6> CutFaces(const std::array<Exposure, 6>& exposures) {
  std::array<double, 6> faces{};
  std::transform(exposures.begin(), exposures.end(), faces.begin(),
                 [](const Exposure& each) { return std::accumulate(each.tissue.begin(), each.tissue.end(), 0.0); });
  const auto covered = std::count_if(faces.begin(), faces.end(), [](double area) { return area < kCoveredSide; });
  if (covered < 3) {
    std::transform(exposures.begin(), exposures.end(), faces.begin(),
                   [](const Exposure& each) { return each.white / kWhiteInSection; });
  }
  return faces;
}

double CapMillilitres(double area) { return area * area / (4 * kPi * kBrainRadius) / 1000; }

}  // namespace

std::vector<Cut> Anatomy::FindCuts(const Source& image, const std::uint8_t* mask, const std::uint8_t* labels,
                                   Execution& execution) const {
  const View view = NearestToLPS(m_Grid);
  const VisibleVoxels visible(view, m_Run->lattice, Signal(m_Grid, image, nullptr), mask, labels, execution);
  const CutFinder finder(view, *m_Run, visible);
  std::array<Exposure, 6> exposures;
  execution.ForEach(exposures.size(), [&](std::size_t i) { exposures[i] = finder.Facing(i / 2, i % 2 == 0 ? -1 : 1); });
  const std::array<double, 6> faces = CutFaces(exposures);
  // One cut cannot face both ways along an axis.
  const double section =
      std::hypot(std::max(faces[0], faces[1]), std::max(faces[2], faces[3]), std::max(faces[4], faces[5]));

  std::vector<Cut> cuts;
  for (std::size_t headAxis = 0; headAxis < 3; ++headAxis) {
    const std::size_t axis = m_Run->turn.axes[headAxis];
    const auto nameOf = [&](bool high) { return kSideNames[headAxis][high != m_Run->turn.reversed[headAxis] ? 1 : 0]; };
    std::array<std::vector<Section>, 2> sections{Sections(exposures[2 * axis], -1, view.spacing[axis]),
                                                 Sections(exposures[2 * axis + 1], 1, view.spacing[axis])};
    // Where the brain ends and then begins again, slices are blank.
    const std::size_t before = cuts.size();
    for (Section& end : sections[1]) {
      const auto next = std::find_if(sections[0].begin(), sections[0].end(),
                                     [&end](const Section& begin) { return begin.slice > end.slice; });
      if (next != sections[0].end() && next->area > 0) {
        const double gap = static_cast<double>(next->slice - end.slice - 1) * view.spacing[axis];
        cuts.push_back({nameOf(2 * end.slice > visible.size[axis]), gap * (end.area + next->area) / 2000, gap});
        end.area = next->area = 0;
      }
    }
    const bool hasGaps = cuts.size() > before;
    for (std::size_t high = 0; high < 2; ++high) {
      const double share = hasGaps || section < kSmallestSection ? 0 : faces[2 * axis + high] / section;
      double millilitres = share > 0.4 ? CapMillilitres(section) * share * share : 0;
      for (const Section& flat : sections[high]) {
        millilitres = std::max(millilitres, CapMillilitres(flat.area));
      }
      if (millilitres > 0) {
        cuts.push_back({nameOf(high == 1), millilitres, 0});
      }
    }
  }
  const std::vector<Cut> lost = FindSignalLoss(view, *m_Run, Signal(m_Grid, image, mask), labels, execution);
  cuts.insert(cuts.end(), lost.begin(), lost.end());
  return cuts;
}

std::vector<std::string> DescribeCuts(const std::vector<Cut>& cuts) {
  // By Cut::Cause: what comes before the places, and what after.
  const std::array<std::pair<const char*, const char*>, 3> sentences{
      {{"the brain is cut off: it is missing ",
        ", so the volumes are incomplete and cannot be compared with others; check the field of view, and any "
        "wrap-around, defacing or mask"},
       {"part of the brain has no signal, as beside an implant: ",
        ", so the volumes are incomplete and cannot be compared with others; use another scan if there is one"},
       {"tissue is far darker than that around it, as where the signal drops out or in an old infarct: ",
        ", so part of it counts as CSF; look at the result, and exclude a lesion"}}};
  std::vector<std::string> warnings;
  for (std::size_t cause = 0; cause < sentences.size(); ++cause) {
    std::string places;
    for (const Cut& cut : cuts) {
      if (static_cast<std::size_t>(cut.cause) != cause) {
        continue;
      }
      const double unit = cut.millilitres < 20 ? 1 : 10;
      places += Sentence(places.empty() ? "" : " and ", "about ",
                         std::max(unit * std::round(cut.millilitres / unit), 1.0), " mL ");
      places += cut.gap > 0
                    ? Sentence("in ", std::round(10 * cut.gap) / 10, " mm of blank slices towards the ", cut.side)
                    : Sentence("at the ", cut.side);
    }
    if (!places.empty()) {
      warnings.push_back(Sentence(sentences[cause].first, places, sentences[cause].second));
    }
  }
  return warnings;
}

}  // namespace itk::tissueseg
