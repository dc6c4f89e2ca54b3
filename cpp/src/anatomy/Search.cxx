#include "anatomy/Search.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <utility>

#include "anatomy/Nuclei.h"
#include "anatomy/Orientation.h"
#include "anatomy/Parts.h"
#include "anatomy/Tiles.h"
#include "support/Require.h"
#include "tissueseg/Anatomy.h"

namespace itk::tissueseg {

namespace {

// Lengths are in mm and volumes in mL.
constexpr double kThinnestSlab = 18;
constexpr double kThickestSlab = 90;
constexpr double kWidestView = 1000;
constexpr double kTrainedSpacing = 2;
/** The network also knows heads that are this much smaller than an adult's, so it can locate one on coarser cells. */
constexpr double kCoarsening = 1.65;
constexpr double kSurveySpacing = 4;
constexpr std::size_t kMostCoarseCells = 900'000;
constexpr double kMargin = 8;

/** From front to back. Between a newborn's brain and a macaque's, and beyond any adult's. */
constexpr double kShortestBrain = 85;
constexpr double kAdultBrain = 165;
constexpr double kLongestBrain = 250;
constexpr double kSmallestBrain = 120;
constexpr double kLargestBrain = 2800;

/** A body of up to this volume may be a stripped brain. It is one if the brain fills this share of it. */
constexpr double kLargestStripped = 2200;
constexpr double kLeastStrippedShare = 0.85;
/** The brain's bright end is this quantile. */
constexpr double kBrightShare = 0.96;

// Limits on a NetworkRun's measures.
constexpr double kMostIndecision = 0.3;
/** With these landmarks no other way up need be tried. */
constexpr double kPlainlyUpright = 0.55;

double Longest(const Box& box) { return std::max({box.Length(0), box.Length(1), box.Length(2)}); }

void RequireHeadSizedView(const View& view) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    if (view.size[axis] < 3) {
      throw NoAnatomy("it is not a 3D image");
    }
    if (view.Length(axis) < kThinnestSlab || view.Length(axis) > kWidestView) {
      throw NoAnatomy(Sentence("it spans ", view.Length(axis), " mm along an axis"));
    }
  }
}

/** What a body would be if it were a stripped brain. */
struct Stripped {
  double millilitres;
  double brightEnd;
  Turn turn;
};

/** Whatever in the image is not air. */
struct Body {
  Box box;
  /** A guess at the brain's. */
  double brightEnd;
  /** Set if it is small enough for a stripped brain. */
  std::optional<Stripped> stripped;
};

Body FindBody(const View& view, const Signal& signal, Execution& execution) {
  const Box whole{{}, {view.Length(0), view.Length(1), view.Length(2)}};
  const Lattice lattice = Lattice::Over(view, whole, 0, kSurveySpacing);
  const DenseVolume survey = signal.Resample(view, lattice, execution);
  const auto air = static_cast<float>(0.1 * QuantileWithin(survey, survey, 0, 0.98));
  const DenseVolume outline = MainParts(survey, air);
  Body body{lattice.BoxOf(outline, 0), QuantileWithin(survey, survey, air, 0.88), std::nullopt};
  const double millilitres =
      std::accumulate(outline.values.begin(), outline.values.end(), 0.0) * lattice.CellMillilitres();
  if (millilitres > kSmallestBrain && millilitres < kLargestStripped) {
    const Turn turn = TurnByOutline(lattice.Within(outline, body.box));
    body.stripped = {millilitres, QuantileWithin(survey, outline, 0, kBrightShare), turn};
  }
  return body;
}

bool IsFlat(const Box& box) { return std::cbrt(box.Volume()) < 0.77 * Longest(box); }

/** Whether the image shows only a slab of whatever it holds, and so cannot show a brain's landmarks. */
bool IsSlab(const Box& body) {
  return std::min({body.Length(0), body.Length(1), body.Length(2)}) < std::min(kThickestSlab, 0.55 * Longest(body));
}

/** Small heads get smaller cells, and so look like adults'. A slab's size says nothing. */
double SpacingFor(const Box& box) {
  const bool isSmall = Longest(box) < 0.85 * kAdultBrain && !IsFlat(box);
  return isSmall ? kTrainedSpacing * Longest(box) / kAdultBrain : kTrainedSpacing;
}

void RequireBrainSize(const Box& box) {
  if (Longest(box) < kShortestBrain || Longest(box) > kLongestBrain) {
    throw NoBrainSeen("it shows nothing like a brain of human size");
  }
}

/** The coarse cells in which to look for the brain: around the body, or around the head where the body is large. */
Lattice CoarseLattice(const View& view, const Signal& signal, const Body& body, Execution& execution) {
  const double spacing = kCoarsening * SpacingFor(body.box);
  const Lattice lattice = Lattice::Over(view, body.box, 0, spacing);
  if (lattice.size[0] * lattice.size[1] * lattice.size[2] <= kMostCoarseCells) {
    return lattice;
  }
  const Box brain = lattice.BoxOf(LocateBrain(signal.Resample(view, lattice, execution), body.brightEnd, execution), 0);
  RequireBrainSize(brain);
  return Lattice::Over(view, brain, 3 * kMargin, spacing);
}

/** A pass with the head as it is stated to lie or, if that shows too few landmarks, as it shows most. */
NetworkRun UprightRun(const Lattice& lattice, const DenseVolume& image, double brightEnd, Execution& execution) {
  NetworkRun best(lattice, image, brightEnd, Turn(), execution);
  if (best.landmarks >= kPlainlyUpright || best.brainVolume < kSmallestBrain / 2) {
    return best;
  }
  const Box box = best.BrainBox();
  const double needed = std::max(kLeastLandmarks, 1.4 * best.landmarks);
  for (const Turn& turn : LikelyTurns(image, {box.Length(0), box.Length(1), box.Length(2)})) {
    NetworkRun turned(lattice, image, brightEnd, turn, execution);
    if (turned.landmarks > std::max(needed, best.landmarks)) {
      best = std::move(turned);
    }
    if (best.landmarks >= kPlainlyUpright) {
      break;
    }
  }
  return best;
}

void RequireHumanBrain(const NetworkRun& run, const Box& body) {
  const bool hasTissues = run.leastTissue > 0.08;
  const bool hasSize = run.brainVolume > kSmallestBrain && run.brainVolume < kLargestBrain;
  if (!hasTissues || !hasSize || run.indecision > kMostIndecision ||
      (run.landmarks < kLeastLandmarks && !IsSlab(body))) {
    throw NoBrainSeen("it does not look like a human brain");
  }
}

struct Located {
  Box box;
  Box body;
  Turn turn;
  double brightEnd;
};

Located Locate(const View& view, const Signal& signal, const Body& body, Execution& execution) {
  const Lattice lattice = CoarseLattice(view, signal, body, execution);
  const DenseVolume image = signal.Resample(view, lattice, execution);
  const NetworkRun run = UprightRun(lattice, image, body.brightEnd, execution);
  RequireBrainSize(run.BrainBox());
  // Finer cells would not find what is wholly missing here.
  if (run.landmarks < kLeastLandmarks / 2 && !IsSlab(body.box)) {
    throw NoBrainSeen("it does not look like a human brain");
  }
  return {run.BrainBox(), body.box, run.turn, QuantileWithin(image, run.brain, 0, kBrightShare)};
}

/** The brain with the margin in which the network sees the skull, as far as there is more than air. */
Box Surroundings(const Box& brain, const Box& body) {
  Box box;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    box.begin[axis] = std::max(brain.begin[axis] - kMargin, body.begin[axis]);
    box.end[axis] = std::min(brain.end[axis] + kMargin, body.end[axis]);
  }
  return box;
}

/** Widens `box` on each side where the brain that `pass` found reaches its last cells, and the body goes on. */
bool Widen(Box& box, const NetworkRun& run, const Box& body) {
  const Box found = run.BrainBox();
  const Lattice& lattice = run.lattice;
  bool widened = false;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double begin = lattice.origin[axis];
    const double end = begin + lattice.spacing * static_cast<double>(lattice.size[axis]);
    if (found.begin[axis] < begin + lattice.spacing / 2 && body.begin[axis] < begin - kSurveySpacing) {
      box.begin[axis] = begin - kMargin;
      widened = true;
    }
    if (found.end[axis] > end - lattice.spacing / 2 && body.end[axis] > end + kSurveySpacing) {
      box.end[axis] = end + kMargin;
      widened = true;
    }
  }
  return widened;
}

/** A stripped or masked brain needs no search, if the network confirms what its outline suggests. */
std::optional<NetworkRun> WithoutSearch(const View& view, const Signal& signal, const Body& body,
                                        Execution& execution) {
  if (!body.stripped || Longest(body.box) > kLongestBrain || IsSlab(body.box)) {
    return std::nullopt;
  }
  const Lattice lattice = Lattice::Over(view, body.box, 0, SpacingFor(body.box));
  const DenseVolume image = signal.Resample(view, lattice, execution);
  const auto [millilitres, brightEnd, turn] = *body.stripped;
  NetworkRun run(lattice, image, brightEnd, turn, execution);
  if (run.landmarks < kPlainlyUpright || run.brainVolume < kLeastStrippedShare * millilitres) {
    return std::nullopt;
  }
  RequireHumanBrain(run, body.box);
  LookAgainAtNuclei(run, image, brightEnd, execution);
  return run;
}

NetworkRun BySearch(const View& view, const Signal& signal, const Body& body, Execution& execution) {
  const Located located = Locate(view, signal, body, execution);
  execution.Advance(0.4F);
  for (Box box = located.box;;) {
    RequireBrainSize(box);
    const Lattice lattice = Lattice::Over(view, Surroundings(box, located.body), 0, SpacingFor(box));
    const DenseVolume image = signal.Resample(view, lattice, execution);
    NetworkRun run(lattice, image, located.brightEnd, located.turn, execution);
    if (!Widen(box, run, located.body)) {
      RequireHumanBrain(run, located.body);
      LookAgainAtNuclei(run, image, located.brightEnd, execution);
      return run;
    }
  }
}

}  // namespace

NetworkRun FindBrain(const Grid& grid, const Signal& signal, Execution& execution) {
  const View view = NearestToLPS(grid);
  RequireHeadSizedView(view);
  const Body body = FindBody(view, signal, execution);
  if (Longest(body.box) < kShortestBrain) {
    throw NoAnatomy("it is smaller than a human brain");
  }
  std::optional<NetworkRun> direct = WithoutSearch(view, signal, body, execution);
  NetworkRun run = direct ? std::move(*direct) : BySearch(view, signal, body, execution);
  execution.Advance(0.9F);
  return run;
}

}  // namespace itk::tissueseg
