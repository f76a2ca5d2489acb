#pragma once

#include <array>
#include <vector>

using Positions = std::vector<std::array<double, 3>>;

/// Points spread evenly over a sphere about the origin.
Positions make_shell(int count, double radius);

/// φ and ∇φ at the targets, pair by pair.
std::vector<double> sum_directly(const Positions& sources, const std::vector<double>& charges,
                                 const Positions& targets);
