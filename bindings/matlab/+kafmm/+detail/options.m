function o = options(own, unnamed, given)
% The options of a constructor, as the gateway takes them. own has the defaults of those that only
% one class has.
  o = struct('tolerance', 1e-6, 'period', [0, 0, 0], 'wall', [], 'cell', [], 'order', [], ...
             'leaf_size', [], 'method', 'auto', 'expected_sums', [], 'progress', false);
  for name = fieldnames(own)', o.(name{1}) = own.(name{1}); end
  o = kafmm.detail.named(o, [unnamed, {'tolerance', 'period', 'wall'}], given);

  o.tolerance = kafmm.detail.number('tolerance', o.tolerance);
  o.period = kafmm.detail.real_array('period', o.period);
  if numel(o.period) ~= 3
    kafmm.detail.wrong_shape('period', o.period, '3 numbers, with 0 on an open axis');
  end
  if islogical(o.wall), error('kafmm:input', 'wall is logical; pass its height z, or []'); end
  if ~isempty(o.wall), o.wall = kafmm.detail.number('wall', o.wall); end
  if ~isempty(o.cell), o.cell = kafmm.detail.cell_vectors(o.cell); end
  for name = {'order', 'leaf_size', 'expected_sums'}
    count = 0;  % for one that is not given
    if ~isempty(o.(name{1}))
      count = kafmm.detail.whole_number(name{1}, o.(name{1}), 1, 2^31 - 1);
    end
    o.(name{1}) = count;
  end
  o.method = choice('method', o.method, {'auto', 'direct', 'tree', 'ewald'});
  if ~isfield(o, 'wall_overlap'), o.wall_overlap = 'refuse'; end
  o.wall_overlap = choice('wall_overlap', o.wall_overlap, {'refuse', 'damp'});
  if ~isfield(o, 'outputs'), o.outputs = {}; end
  if ~iscell(o.outputs) && ~isa(o.outputs, 'string'), o.outputs = {o.outputs}; end
  names = cellfun(@(name) kafmm.detail.text('outputs', name), row_of_names(o.outputs), ...
                  'UniformOutput', false);
  o.outputs = regexprep(strjoin(names, ','), '\s', '');
  if ~isa(o.progress, 'function_handle')
    if kafmm.detail.number('progress', o.progress), o.progress = @show; else, o.progress = []; end
  end
end

function row = row_of_names(names)
  if ~iscell(names), names = cellstr(names); end
  row = reshape(names, 1, numel(names));
end

function index = choice(name, value, choices)
% From 0, as in kafmm.h.
  index = find(strcmp(kafmm.detail.text(name, value), choices)) - 1;
  if isempty(index)
    error('kafmm:input', '%s is ''%s''; choose from %s', name, value, strjoin(choices, ', '));
  end
end

function show(stage, fraction)
  fprintf('\rkafmm %3.0f%% %-21s', 100 * fraction, stage);
  if strcmp(stage, 'done'), fprintf('\n'); end
end
