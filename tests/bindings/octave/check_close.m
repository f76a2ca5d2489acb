function check_close(result, expected, tolerance)
% Of the shapes, and of the numbers in the relative L2 norm.
  assert(size(result), size(expected));
  found = norm(result(:) - expected(:)) / norm(expected(:));
  assert(found <= tolerance, 'the error is %g, and not within %g', found, tolerance);
end
