function test_fmm3d()
% The drop-in, against the stored sums and the formulas of its help texts.
  s = stored_sum('reference/LapPGradGrad_open');
  srcinfo.sources = [s.sources, s.dl_sources];
  srcinfo.charges = [s.values, 0 * s.dl_values(1, :)];
  srcinfo.dipoles = [0 * s.sources, s.dl_values];
  [U, ier, timeinfo] = lfmm3d(1e-9, srcinfo, 0, s.targets, 3, struct('ndiv', 40));
  assert(ier == 0 && isequal(size(timeinfo), [6, 1]) && isempty(U.pot));
  for V = {U, l3ddir(srcinfo, s.targets, 3)}
    check_close(V{1}.pottarg, s.expected(1, :), 1e-9);
    check_close(V{1}.gradtarg, s.expected(2:4, :), 1e-9);
    check_close(V{1}.hesstarg, s.expected([5, 8, 10, 6, 7, 9], :), 1e-9);
  end
  assert(fieldnames(l3ddir(srcinfo, s.targets, 1)), {'pottarg'});

  s = stored_sum('reference/Stokeslet_open');
  U = stfmm3d(1e-9, struct('sources', s.sources, 'stoklet', s.values), 0, s.targets, 1);
  check_close(U.pottarg, s.expected, 1e-9);
  test_stokes_formulas();
  test_many_points();
end

function [u, p] = stokes(y, x, a, b)
% Of all four kinds with these strengths and orientations, at one target.
  r = x - y;
  R = sqrt(sum(r.^2));
  [ar, br, ab] = deal(sum(a .* r), sum(b .* r), sum(a .* b));
  twice = 3 * ar .* br .* r ./ R.^5 + (br .* a - ar .* b) ./ R.^3;
  u = sum((a ./ R + ar .* r ./ R.^3) / 2 + 2 * twice - ab .* r ./ R.^3, 2) / (4 * pi);
  p = sum(ar ./ R.^3 + 4 * (3 * ar .* br ./ R.^5 - ab ./ R.^3)) / (4 * pi);
end

function test_stokes_formulas()
  [y, a, b, x] = deal(rand(3, 9), randn(2, 3, 9), randn(2, 3, 9), 1 + rand(3, 4));
  srcinfo = struct('sources', y, 'nd', 2, 'stoklet', a, 'strslet', a, 'strsvec', b, 'rotlet', a, ...
                   'rotvec', b, 'doublet', a, 'doubvec', b);
  [pot, pre, grad] = deal(zeros(2, 3, 4), zeros(2, 4), zeros(2, 3, 3, 4));
  for d = 1:2
    at = @(point) stokes(y, point, squeeze(a(d, :, :)), squeeze(b(d, :, :)));
    for i = 1:4
      [pot(d, :, i), pre(d, i)] = at(x(:, i));
      for l = 1:3, grad(d, l, :, i) = imag(at(x(:, i) + 1e-20i * (l == (1:3)'))) * 1e20; end
    end
  end
  for U = {stfmm3d(1e-9, srcinfo, 1, x, 3), st3ddir(srcinfo, x)}
    check_close(U{1}.pottarg, pot, 1e-9);
    check_close(U{1}.pretarg, pre, 1e-9);
    check_close(U{1}.gradtarg, grad, 1e-9);
  end
end

function test_many_points()
% They take the far field, and each target lies within rounding of a source.
  y = rand(3, 1e5);
  srcinfo = struct('sources', y, 'charges', randn(1e5, 1));
  U = lfmm3d(1e-4, srcinfo, 1, y + eps(y), 1);
  exact = arrayfun(@(i) sum(srcinfo.charges([1:i - 1, i + 1:end])' ./ ...
                            vecnorm(y(:, [1:i - 1, i + 1:end]) - y(:, i))), 1:100) / (4 * pi);
  check_close(U.pot(1:100), exact, 1e-4);
  check_close(U.pottarg(1:100), exact, 1e-4);
  assert(norm(U.pot(1:100) - exact) > 1e-12 * norm(exact));
end
