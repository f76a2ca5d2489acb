function n = whole_number(name, data, least, most)
  n = kafmm.detail.number(name, data);
  if n ~= round(n) || n < least || n > most
    error('kafmm:input', '%s is %g; pass an integer from %d to %d', name, n, least, most);
  end
end
