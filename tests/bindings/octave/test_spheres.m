function test_spheres()
% kafmm.SphereMobility, against the stored motions and identities.
  c = stored_columns('spheres/wall_cutting.txt');
  m = kafmm.SphereMobility(1, 1e-6, 'wall', -1.5, 'wall_overlap', 'damp', 'leaf_size', 4);
  m.set_spheres(c(1:3, :), c(4, :));
  [f, t] = deal(c(5:7, :), c(8:10, :));
  [u, w] = m.motions(f, t);
  check_close(u, c(11:13, :), 1e-6);
  check_close(w, c(14:16, :), 1e-6);
  assert(m.statistics.m2l.pairs > 0);
  check_close(m.velocities(cat(3, f, -f)) + m.motions([], t), ...
              cat(3, u, u - 2 * m.velocities(f)), 1e-5);
  M = m.linear_operator('torques', true, 'calibrate', [f(:); t(:)]);
  check_close(M([f(:); t(:)]), [u(:); w(:)], 2e-6);
  test_stresslets();
  test_thermal_motion();
end

function test_stresslets()
  c = stored_columns('spheres/stresslets_cell.txt');
  m = kafmm.SphereMobility('cell', [5, 0, 0; 1.85, 5, 0; 0, 0, 4.5]');
  m.set_spheres(c(1:3, :), c(4, :));
  strain = [0.4, -0.3, 0.8; -0.3, 0.2, 0.1; 0.8, 0.1, -0.6];
  [u, w, stresslets] = m.motions_with_stresslets(c(5:7, :), c(8:10, :), strain);
  check_close([u; w], c(11:16, :), 1e-6);
  check_close(stresslets, reshape(c(17:25, :), 3, 3, []), 1e-6);

  m = kafmm.SphereMobility(1 / (6 * pi));
  m.set_spheres([0; 0; 0], 1);
  M = m.linear_operator('dipoles', true, 'calibrate', ones(11, 1));
  check_close(M(eye(11)), diag(repelem([1, 3 / 4, 9 / 10], [3, 3, 5])), 1e-12);
  % On a rigid sphere the flow cancels the ambient one.
  x = [0.6; 0; 0.8];
  check_close(m.flow(x, [1; 2; 3], [], 10 / 9 * strain), [1; 2; 3] - strain * x, 1e-12);
end

function test_thermal_motion()
  m = kafmm.SphereMobility(1 / (6 * pi), 1e-8, [0, 0, 0], 0);
  m.set_spheres([0, 1.5; 0, 0; 2, 3], [1, 0.7]);
  noise = reshape(eye(6), 3, 2, 6);
  B = reshape(m.brownian_velocities(noise), 6, 6);
  M = m.linear_operator();
  check_close(B * B', M(eye(6)), 1e-7);
  [u, w] = m.brownian_motions(cat(3, noise, 0 * noise), cat(3, 0 * noise, noise));
  B = [reshape(u, 6, 12); reshape(w, 6, 12)];
  M = m.linear_operator(true);
  check_close(B * B', M(eye(12)), 1e-7);

  % The slope of 1 - 9/(8h) + 1/(2h^3) - 1/(8h^5), from Swan and Brady 2007.
  drift = m.drift_velocities(2);
  check_close(drift(:, 1), [0; 0; 2 * (9 / 32 - 3 / 32 + 5 / 512)], 1e-8);
  [u, w] = m.drift_motions(2);
  assert([u, w], [drift, zeros(3, 2)], 1e-8);
  f = [1, 2; 3, 4; 5, 6];
  check_close(m.langevin_velocities(f, 2, 1e30, 1), m.velocities(f) + drift, 1e-7);
  [u, w] = m.langevin_motions(f, f, 2, 1e30, intmax('uint64'));
  [u0, w0] = m.motions(f, f);
  check_close([u, w], [u0 + drift, w0], 1e-7);
  assert(m.langevin_velocities([], 1, 1, 7), m.langevin_velocities([], 1, 1, int32(7)));
  assert(norm(m.langevin_velocities([], 1, 1, 7) - m.langevin_velocities([], 1, 1, 8)) > 0.1);
end
