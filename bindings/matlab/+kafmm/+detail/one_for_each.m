function row = one_for_each(name, data, count)
% As 1 x count. One number stands for all.
  row = kafmm.detail.real_array(name, data);
  if ~isscalar(row) && (numel(row) ~= count || ~(isvector(row) || count == 0))
    kafmm.detail.wrong_shape(name, row, sprintf('1 x %d, or one number for all', count));
  end
  row = reshape(row, 1, numel(row)) .* ones(1, count);
end
