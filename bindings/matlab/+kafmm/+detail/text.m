function text = text(name, data)
  if isa(data, 'string') && isscalar(data), data = char(data); end
  if ~ischar(data) || size(data, 1) > 1
    error('kafmm:input', '%s is of the class %s; pass one text', name, class(data));
  end
  text = data;
end
