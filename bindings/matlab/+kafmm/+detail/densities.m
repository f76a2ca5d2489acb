function [arrays, k] = densities(names, given, widths, counts)
% Each as width x count x k, also from a column. An empty array stands for zeros.
  arrays = cell(size(given));
  k = [];
  for i = 1:numel(given)
    array = kafmm.detail.real_array(names{i}, given{i});
    shape = [widths(i), counts(i)];
    if isempty(array), continue, end
    if iscolumn(array) && numel(array) == prod(shape), array = reshape(array, shape); end
    if isempty(k), k = size(array, 3); end
    if ndims(array) > 3 || ~isequal([size(array, 1), size(array, 2), size(array, 3)], [shape, k])
      needed = sprintf('%d x %d', shape);
      if k > 1, needed = sprintf('%s x %d', needed, k); end
      kafmm.detail.wrong_shape(names{i}, array, needed, isequal(size(array), fliplr(shape)));
    end
    arrays{i} = array;
  end
  if isempty(k), k = 1; end
  for i = find(cellfun('isempty', arrays))
    arrays{i} = zeros(widths(i), counts(i), k);
  end
end
