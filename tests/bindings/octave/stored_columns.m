function columns = stored_columns(name)
% A file of tests/data, with a column for each of its rows.
  columns = load(fullfile(fileparts(mfilename('fullpath')), '..', '..', 'data', name))';
end
