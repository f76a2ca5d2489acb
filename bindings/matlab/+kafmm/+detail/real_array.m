function array = real_array(name, data)
% The data as doubles.
  if ~isnumeric(data) && ~islogical(data)
    error('kafmm:input', '%s is of the class %s; pass real numbers', name, class(data));
  elseif ~isreal(data)
    error('kafmm:input', '%s is complex; pass real numbers', name);
  elseif issparse(data)
    error('kafmm:input', '%s is sparse; pass a full array', name);
  end
  % Octave has ranges and diagonal matrices too.
  array = full(double(data));
end
