function warn_of_misses(statistics, tolerance, outputs)
% For a sum that did not show its tolerance. One that was not checked has no errors.
  if statistics.tolerance_met, return, end
  errors = statistics.estimated_errors;
  % If none vanishes, the hardest is to blame even if it is just within the tolerance.
  least = tolerance;
  if ~any(statistics.vanishes), least = min([tolerance, max(errors)]); end
  for g = find(~statistics.vanishes & errors >= least)
    warning('kafmm:tolerance', '%s may miss the tolerance %g: its relative error is about %.1g', ...
            outputs{g}, tolerance, errors(g));
  end
  for g = find(statistics.vanishes)
    warning('kafmm:vanishes', ...
            '%s vanishes, so the tolerance %g holds against the fields that cancel in it', ...
            outputs{g}, tolerance);
  end
end
