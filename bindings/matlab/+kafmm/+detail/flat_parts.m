function parts = flat_parts(name, data, widths, counts)
% Cuts each of the k columns of an operator's argument into arrays of width x count x k.
  block = kafmm.detail.real_array(name, data);
  sizes = widths .* counts;
  if isscalar(widths(sizes > 0)) && isequal(size(block), [widths(sizes > 0), counts(sizes > 0)])
    block = block(:);
  end
  if ~ismatrix(block) || size(block, 1) ~= sum(sizes)
    kafmm.detail.wrong_shape(name, block, sprintf('%d x 1', sum(sizes)), ...
                             size(block, 2) == sum(sizes));
  end
  parts = mat2cell(block, sizes, size(block, 2))';
  for i = 1:numel(parts)
    parts{i} = reshape(parts{i}, widths(i), counts(i), size(block, 2));
  end
end
