#ifndef tissueseg_Posterior_h
#define tissueseg_Posterior_h

#include <functional>

#include "models/Mixture.h"
#include "models/Priors.h"
#include "voxels/Neighbourhood.h"

namespace itk::tissueseg {

/** The voxel-wise E-step: likelihoods, prior images, and a Markov random field on the neighbours. */
class Posterior {
 public:
  /** What the random field reads from a neighbour: its last posteriors, or its hard label. */
  enum class Coupling { Fractional, HardLabels };

  /** Writes each class's log likelihood. */
  using Likelihood = std::function<void(const Row&, Scratch&, Lines scores)>;
  /** Adds a row's share of the M-step's sums. */
  using Statistics = std::function<void(const Row&, Scratch&, ConstLines posteriors, double* sums)>;

  struct Expectation {
    std::vector<double> sums;
    /** The mean log normaliser. Without a random field this is the log likelihood per voxel. */
    double evidence;
  };

  /** The first update has no neighbours to read, and so is non-contextual. */
  Posterior(const Scan& scan, const Priors& priors, double beta = 0,
            Neighbourhood::Order order = Neighbourhood::Order::Faces, Coupling coupling = Coupling::Fractional);

  /** Without statistics the evidence is skipped too. */
  Expectation Update(const Likelihood& likelihood, std::size_t sumCount = 0, const Statistics& statistics = {});

  /** An update under Gaussian classes. */
  void Update(const Mixture& mixture, ClassWeights weights);
  /** The same, which also returns the sums for Mixture::Update. */
  Expectation UpdateWithMoments(const Mixture& mixture, ClassWeights weights);

  Fields probabilities;

 private:
  [[nodiscard]] Likelihood LikelihoodOf(const Mixture& mixture, ClassWeights weights) const;
  Lines Scores(const Likelihood& likelihood, const Row& row, Scratch& scratch) const;
  void IterateConditionalModes(const Likelihood& likelihood);

  const Scan& m_Scan;
  const Priors& m_Priors;
  float m_Beta;
  Coupling m_Coupling;
  Neighbourhood m_Neighbourhood;
  /** The last posteriors, or two buffers of labels. */
  Fields m_Context;
  bool m_HasContext{false};
};

}  // namespace itk::tissueseg

#endif
