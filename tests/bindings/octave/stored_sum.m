function s = stored_sum(name)
% The table, the options, the points, the values and the result of a folder of tests/data.
  folder = fullfile(fileparts(mfilename('fullpath')), '..', '..', 'data', name);
  words = strsplit(strtrim(fileread(fullfile(folder, 'args'))));
  s = struct('options', {{}}, 'dl_sources', [], 'dl_values', []);
  for pair = reshape(words, 2, [])
    numbers = str2double(strsplit(pair{2}, ','));
    switch pair{1}
      case '--kernel', s.table = pair{2};
      case {'--period', '--wall'}, s.options(end + (1:2)) = {pair{1}(3:end), numbers};
      case '--cell', s.options(end + (1:2)) = {'cell', reshape(numbers, 3, 3)};
      case '--dl-sources', [s.dl_sources, s.dl_values] = points_and_values(name, 'dl_sources.txt');
    end
  end
  [s.sources, s.values] = points_and_values(name, 'sources.txt');
  s.targets = stored_columns([name, '/targets.txt']);
  s.expected = stored_columns([name, '/expected.txt']);
end

function [points, values] = points_and_values(name, file)
  columns = stored_columns([name, '/', file]);
  points = columns(1:3, :);
  values = columns(4:end, :);
end
