function x = points(name, data)
% As 3 x n, also from a column of 3n numbers. An empty array is no points.
  x = kafmm.detail.real_array(name, data);
  is_flat = iscolumn(x) && mod(numel(x), 3) == 0;
  if ~(ismatrix(x) && size(x, 1) == 3) && ~is_flat && ~isempty(x)
    kafmm.detail.wrong_shape(name, x, '3 x n', size(x, 2) == 3);
  end
  x = reshape(x, 3, numel(x) / 3);
end
