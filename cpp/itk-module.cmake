itk_module(TissueSeg
  DEPENDS ITKCommon
  DESCRIPTION "Brain MRI tissue segmentation: mixtures, random fields, fuzzy clustering and level sets."
  EXCLUDE_FROM_DEFAULT)
set(TissueSeg_EXPORT_CODE_BUILD "find_package(hwy CONFIG REQUIRED)\nfind_package(Threads REQUIRED)")
set(TissueSeg_EXPORT_CODE_INSTALL "${TissueSeg_EXPORT_CODE_BUILD}")
