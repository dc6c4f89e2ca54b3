#include "automatic/Lesions.h"
namespace itk::tissueseg {
Field FindLesions(const Scan& scan, const Guide&, const PureTissues&, Segmentation&) { return scan.layout->MakeField(); }
}
