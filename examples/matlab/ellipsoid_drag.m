% The drag of an ellipsoid, by a boundary integral of regularized Stokeslets (Cortez 2001).
semi_axes = [2; 1; 1];
n = 4000;
z = (1 - n:2:n - 1) / n;
turn = pi * (3 - sqrt(5)) * (1:n);
x = semi_axes .* [z; sqrt(1 - z.^2) .* [cos(turn); sin(turn)]];

fmm = kafmm.Fmm('StokesRegVel', 1e-6);
fmm.set_points(x);
u = repmat([1; 0; 0], n, 1);  % It moves along its long axis.
A = fmm.linear_operator('widths', 1.2 / sqrt(n), 'calibrate', u);
[f, failed] = gmres(A, u, [], 1e-4, 100);
drag = sum(f(1:3:end));

e = sqrt(3) / 2;  % Oberbeck's formula has the eccentricity.
exact = 16 * pi * 2 * e^3 / ((1 + e^2) * log((1 + e) / (1 - e)) - 2 * e);
fprintf('The drag is %.3f, and should be %.3f.\n', drag, exact);
assert(~failed && abs(drag / exact - 1) < 0.01);  % The rule is of first order in the spacing.
