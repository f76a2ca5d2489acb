function U = fmm3d_sum(equation, precision, srcinfo, targ, flags)
% What the four functions share. precision is {eps}, or {} for the direct sum. flags has the name
% and the value of the flag for the sources, and in its second row of that for the targets.

  % A script puts only the folder of the drop-in on its path.
  package = fileparts(fileparts(fileparts(mfilename('fullpath'))));
  if ~any(strcmp(strsplit(path(), pathsep()), package)), addpath(package, '-end'); end

  if ~isstruct(srcinfo) || ~isscalar(srcinfo) || ~isfield(srcinfo, 'sources')
    error('kafmm:input', 'srcinfo must be a struct with the field sources');
  end
  points = {columns_of('srcinfo.sources', srcinfo.sources), columns_of('targ', targ)};
  levels = cellfun(@(name, flag) kafmm.detail.whole_number(name, flag, 0, 3), ...
                   flags(:, 1), flags(:, 2));
  nd = 1;
  if isfield(srcinfo, 'nd'), nd = kafmm.detail.whole_number('srcinfo.nd', srcinfo.nd, 1, 2^20); end
  if strcmp(equation, 'laplace')
    kinds = {'charges', 'dipoles'};
    outputs = {'pot', []; 'grad', 3; 'hess', 6};
  else
    kinds = {'stoklet', 'strslet', 'strsvec', 'rotlet', 'rotvec', 'doublet', 'doubvec'};
    outputs = {'pot', 3; 'pre', []; 'grad', [3, 3]};
    require_pairs(srcinfo, kinds(2:end));
  end
  given = cellfun(@(kind) strengths(srcinfo, kind, nd, size(points{1}, 2)), kinds, ...
                  'UniformOutput', false);
  tolerance = cellfun(@tolerance_for, precision);
  if ~any(levels), warning('kafmm:nothing', 'no flag asks for an output'); end

  results = cell(3, 2);
  [missed, results{:}] = kafmm.detail.gateway(equation, tolerance, 1e-15, nd, points{1}, ...
                                              levels(1), points{2}, levels(2), given{:});
  for miss = missed
    table = kafmm.detail.gateway('table', miss{1});
    kafmm.detail.warn_of_misses(miss{2}, tolerance, table.outputs);
  end
  suffixes = {'', 'targ'};
  for set = 1:2
    for level = 1:3
      shaped = [];
      if level <= levels(set)
        shape = [nd, outputs{level, 2}, size(points{set}, 2)];
        shaped = squeeze(reshape(results{level, set}, shape));
      end
      U.([outputs{level, 1}, suffixes{set}]) = shaped;
    end
  end
end

function x = columns_of(name, data)
  if ~isempty(data) && size(data, 1) ~= 3
    kafmm.detail.wrong_shape(name, data, '3 x n', size(data, 2) == 3);
  end
  x = kafmm.detail.points(name, data);
end

function require_pairs(srcinfo, names)
  for pair = reshape(names, 2, [])
    if sum(isfield(srcinfo, pair)) == 1
      error('kafmm:input', 'srcinfo must have both of %s and %s, or neither', pair{:});
    end
  end
end

function array = strengths(srcinfo, kind, nd, count)
% FMM3D's nd x width x count, in which an axis of length 1 may be missing.
  array = [];
  if ~isfield(srcinfo, kind), return, end
  name = ['srcinfo.', kind];
  array = kafmm.detail.real_array(name, srcinfo.(kind));
  shape = [nd, 3 - 2 * strcmp(kind, 'charges'), count];
  found = size(array);
  if ~isequal(found(found ~= 1), shape(shape ~= 1)) && (count > 0 || ~isempty(array))
    needed = sprintf(' x %d', shape([nd > 1 || shape(2) == 1, shape(2) > 1, true]));
    kafmm.detail.wrong_shape(name, array, needed(4:end), isequal(fliplr(found), shape(shape ~= 1)));
  end
end

function tolerance = tolerance_for(eps)
  tolerance = kafmm.detail.number('eps', eps);
  if ~(tolerance > 0), error('kafmm:input', 'eps is %g; it must be positive', tolerance); end
  if tolerance < 1e-12
    warning('kafmm:eps', 'eps is %g, but kafmm promises only 1e-12', tolerance);
  end
  tolerance = min(max(tolerance, 1e-12), 1e-2);
end
