function wrong_shape(name, array, needed, is_transposed)
  remedy = '';
  if nargin > 3 && is_transposed, remedy = ', so pass its transpose'; end
  found = sprintf(' x %d', size(array));
  error('kafmm:input', '%s is %s; it must be %s%s', name, found(4:end), needed, remedy);
end
