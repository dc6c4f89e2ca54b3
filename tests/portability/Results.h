#ifndef tissueseg_Results_h
#define tissueseg_Results_h

#include <map>
#include <string>
#include <vector>

/** By the name of the kernel or network that gave them. */
using Results = std::map<std::string, std::vector<float>>;

/** Runs every kernel and the network, on inputs that are the same on any machine. */
Results RunEverything();

#endif
