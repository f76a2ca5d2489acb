function test_sums()
% kafmm.Fmm, against the stored sums.
  tables = {'LapPGrad', 'LapPGradGrad', 'LapQPGradGrad', 'Stokeslet', 'RPY', 'StokesRegVel', ...
            'StokesRegVelOmega', 'PVel', 'PVelGrad', 'PVelLaplacian', 'Traction'};
  names = [strcat(tables, '_open'), {'LapPGrad_rect_pxz', 'PVel_pxyz', 'RPY_wall_pxy'}];
  for name = names
    [fmm, s] = solver_for(['reference/', name{1}], 1e-4, 'leaf_size', 2);
    check_close(fmm.evaluate(s.values, s.dl_values), s.expected, 1e-4);
    statistics = fmm.statistics;
    assert(statistics.m2l.pairs > 0 && statistics.tolerance_met);
    assert(statistics.method, 'tree');
    assert(numel(statistics.estimated_errors), numel(fmm.outputs));
  end
  test_cells();
  test_outputs_and_densities();
  test_operators();
  test_conversions();
  test_progress_and_warnings();
end

function [fmm, s] = solver_for(name, varargin)
  s = stored_sum(name);
  fmm = kafmm.Fmm(s.table, varargin{:}, s.options{:});
  fmm.set_points(s.sources, s.targets, s.dl_sources);
end

function test_cells()
  [~, s] = solver_for('cells/Stokeslet_triclinic');
  fmm = kafmm.Fmm('Stokeslet', 1e-9, [1, 1, 1]);
  fmm.set_points(s.sources);
  fmm.set_cell(s.options{2});
  check_refused(@() fmm.evaluate(s.values), 'no points yet');
  fmm.set_points(s.sources, s.targets);
  check_close(fmm.evaluate(s.values), s.expected, 1e-9);
end

function test_outputs_and_densities()
  [fmm, s] = solver_for('reference/PVelGrad_open', 'outputs', {'grad_u', 'u'});
  assert(fmm.outputs, {'u', 'grad_u'});
  assert([fmm.source_dim, fmm.dl_source_dim, fmm.target_dim], [4, 9, 12]);
  chosen = s.expected([2:4, 8:16], :);
  two = @(array) cat(3, array, 2 * array);
  check_close(fmm.evaluate(two(s.values), two(s.dl_values)), two(chosen), 1e-6);
  check_close(fmm.evaluate(s.values(:), []) + fmm.evaluate([], s.dl_values), chosen, 1e-6);
  fmm.set_points(s.sources, []);
  assert(size(fmm.evaluate(s.values)), [12, 0]);
end

function test_operators()
  [fmm, s] = solver_for('reference/PVel_open', 'leaf_size', 2);
  x = [s.values(:); s.dl_values(:)];
  A = fmm.linear_operator();
  check_close(A([x, -x]), s.expected(:) * [1, -1], 1e-6);
  A = fmm.linear_operator('calibrate', x, 'doubles', true);
  check_close(A(x), s.expected(:), 1e-6);
  check_close(A(x / 3), A(x) / 3, 1e-11);
  fmm.set_points(s.sources, s.targets, s.dl_sources);
  check_refused(@() A(x), 'operator');

  [fmm, s] = solver_for('reference/RPY_open');
  check_refused(@() fmm.linear_operator(), 'widths');
  A = fmm.linear_operator(s.values(4, :), 'calibrate', s.values(1:3, :));
  clear('fmm');
  check_close(A(reshape(s.values(1:3, :), [], 1)), s.expected(:), 1e-6);
end

function test_conversions()
  fmm = kafmm.Fmm('lappgrad', single(1e-3));
  fmm.set_points(int8([0, 3; 0, 4; 0, 0]));
  for charges = {single([1, 2]), uint16([1; 2]), 1:2}
    result = fmm.evaluate(charges{1});
    check_close(result(1, :), [2, 1] / (20 * pi), 1e-14);
  end
end

function test_progress_and_warnings()
  x = rand(3, 2e5);
  fmm = kafmm.Fmm('Stokeslet', 'progress', @(stage, fraction) error('enough'));
  try
    fmm.set_points(x);
    fmm.evaluate(x);
    stopped = '';
  catch failure
    stopped = failure.identifier;
  end
  assert(stopped, 'kafmm:stopped');

  fmm = kafmm.Fmm('LapPGrad', 'progress', true);
  fmm.set_points([-1, 1; 0, 0; 0, 0], [0; 1; 0]);
  shown = evalc('fmm.evaluate([1, -1]);');
  assert(~isempty(strfind(shown, 'phi vanishes')) && ~isempty(strfind(shown, '100% done')));
end
