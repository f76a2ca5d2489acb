function test_bad_input()
% Each error names its argument, and leaves the solver usable.
  x = rand(3, 5);
  fmm = kafmm.Fmm('Stokeslet');
  check_refused(@() fmm.evaluate(x), 'no points yet');
  fmm.set_points(x);
  m = kafmm.SphereMobility();
  m.set_spheres(x, 0.1);
  before = {fmm.evaluate(x), m.velocities(x)};
  A = fmm.linear_operator();
  with = @(varargin) struct('sources', x, varargin{:});
  cases = {
    @() kafmm.Fmm('Helmholtz'), 'Helmholtz'
    @() kafmm.Fmm(3), 'table'
    @() kafmm.Fmm('RPY', 1), 'tolerance'
    @() kafmm.Fmm('RPY', 'period', [1, 1]), 'period is 1 x 2'
    @() kafmm.Fmm('RPY', 'cell', ones(2)), 'cell is 2 x 2'
    @() kafmm.Fmm('RPY', 'order', 2.5), 'order is 2.5'
    @() kafmm.Fmm('RPY', 'method', 'best'), 'method is ''best'''
    @() kafmm.Fmm('RPY', 'outputs', 'p'), 'laplacian_u'
    @() kafmm.Fmm('RPY', 'colour', 1), 'no option colour'
    @() kafmm.Fmm('RPY', 'wall'), 'wall has no value'
    @() fmm.set_points(x'), 'sources is 5 x 3; it must be 3 x n, so pass its transpose'
    @() fmm.set_points(x, 1i * x), 'targets is complex'
    @() fmm.set_points(sparse(x)), 'sources is sparse'
    @() fmm.set_points({x}), 'sources is of the class cell'
    @() fmm.set_points(x, x, x), 'second source set'
    @() fmm.set_points(x / 0), 'source'
    @() fmm.evaluate(x(:, 1:4)), 'values is 3 x 4; it must be 3 x 5'
    @() fmm.evaluate([]), 'values is 0 x 0'
    @() fmm.evaluate(x, x), 'dl_values'
    @() fmm.evaluate(NaN * x), 'source'
    @() fmm.set_cell(eye(3)), 'cell'
    @() A(x(:)'), 'the vector is 1 x 15'
    @() fmm.linear_operator('doubles', true), 'pass calibrate too'
    @() kafmm.SphereMobility(-1), 'viscosity'
    @() m.set_spheres(x, [1, 2]), 'radii is 1 x 2'
    @() m.motions(x, x'), 'torques is 5 x 3'
    @() m.motions_with_stresslets(x, x, eye(3)), 'trace'
    @() m.flow(x, x, x, eye(3)), 'stresslets is 3 x 3; it must be 3 x 3 x 5'
    @() m.brownian_velocities([]), 'noise is empty'
    @() m.langevin_velocities(x, 1, 1, -1), 'seed is -1'
    @() m.langevin_velocities(cat(3, x, x), 1, 1, 1), 'forces is 3 x 5 x 2'
    @() lfmm3d(0, with('charges', 1:5), 1), 'eps is 0'
    @() lfmm3d(1e-3, x, 1), 'srcinfo'
    @() lfmm3d(1e-3, with('charges', 1:4), 1), 'srcinfo.charges is 1 x 4; it must be 1 x 5'
    @() lfmm3d(1e-3, with('charges', 1i * (1:5)), 1), 'srcinfo.charges is complex'
    @() lfmm3d(1e-3, with('charges', 1:5), 4), 'pg is 4'
    @() lfmm3d(1e-3, with('charges', 1:5), 1, x), 'pgt is missing'
    @() lfmm3d(1e-3, with('charges', 1:5), 1, struct('ifnear', 0)), 'ifnear'
    @() l3ddir(with('dipoles', x), NaN * x, 1), 'targets'
    @() stfmm3d(1e-3, with('strslet', x), 1), 'both of strslet and strsvec'
    @() st3ddir(with('stoklet', x, 'nd', 2), x), 'srcinfo.stoklet is 3 x 5; it must be 2 x 3 x 5'
    @() st3ddir(with('stoklet', x), x'), 'targ is 5 x 3'
    @() kafmm.detail.gateway('evaluate', 0, []), 'deleted'
    @() kafmm.detail.gateway(), 'lacks an argument'};
  for i = 1:size(cases, 1), check_refused(cases{i, :}); end
  assert({fmm.evaluate(x), m.velocities(x)}, before);

  delete(fmm);
  check_refused(@() fmm.evaluate(x), 'deleted');
  check_refused(@() fmm.set_points(x), 'deleted');
  check_refused(@() A(x(:)), 'deleted');
end
