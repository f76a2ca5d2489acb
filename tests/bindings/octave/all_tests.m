% Runs the tests. Only the installed folder of the drop-in is on the path, which finds the package.
rand('state', 1);
randn('state', 1);
for name = {'test_fmm3d', 'test_sums', 'test_spheres', 'test_bad_input'}
  disp(name{1});
  feval(name{1});
end
for name = {'kafmm.Fmm', 'kafmm.SphereMobility', 'lfmm3d', 'l3ddir', 'stfmm3d', 'st3ddir'}
  assert(~isempty(strfind(help(name{1}), 'See also')), '%s has no help text', name{1});
end

disp('clear all');
for turn = 1:2
  fmm = kafmm.Fmm('LapPGrad', 1e-3);
  fmm.set_points(rand(3, 5e4));
  A = fmm.linear_operator();
  A(rand(5e4, 1));
  assert(kafmm.detail.gateway('count') > 0);
  clear('all');
  assert(kafmm.detail.gateway('count'), 0);
  clear('all');
end
disp('All tests passed');
