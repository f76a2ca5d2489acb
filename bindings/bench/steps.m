% Usage: steps.m FILE COUNT TOLERANCE STEPS. It does what steps.cpp does.
words = argv();
numbers = str2double(words(2:4));
data = reshape(fread(fopen(words{1}), Inf, 'double'), 3, numbers(1), 2);
[points, forces] = deal(data(:, :, 1), data(:, :, 2));
fmm = kafmm.Fmm('Stokeslet', numbers(2));
best = Inf;
for step = 1:numbers(3)
  started = tic();
  fmm.set_points(points);
  u = fmm.evaluate(forces);
  best = min(best, toc(started));
end
fprintf('%.9g %.9g\n', best, sum(u(:).^2));
