function values = named(values, unnamed, given)
% Overwrites the defaults in the struct values. The first arguments may lack their names, which are
% then those in unnamed. The others come in pairs of a name and a value.
  while ~isempty(given) && ~isempty(unnamed) && ~ischar(given{1}) && ~isa(given{1}, 'string')
    values.(unnamed{1}) = given{1};
    given(1) = [];
    unnamed(1) = [];
  end
  for i = 1:2:numel(given)
    name = kafmm.detail.text('the name of an option', given{i});
    if ~isfield(values, name)
      error('kafmm:input', 'there is no option %s; choose from %s', name, ...
            strjoin(fieldnames(values)', ', '));
    elseif i == numel(given)
      error('kafmm:input', 'the option %s has no value', name);
    end
    values.(name) = given{i + 1};
  end
end
