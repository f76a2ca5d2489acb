function x = number(name, data)
  x = kafmm.detail.real_array(name, data);
  if ~isscalar(x), kafmm.detail.wrong_shape(name, x, 'one number'); end
end
