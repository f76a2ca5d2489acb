classdef SphereMobility < kafmm.detail.Handle
% kafmm.SphereMobility  The Rotne-Prager-Yamakawa mobility of spheres, which may be unequal and may
% overlap. It includes each sphere's own drag.
%
%   m = kafmm.SphereMobility(viscosity, tolerance, 'option', value, ...)
%   m.set_spheres(positions, radii)
%   u = m.velocities(forces)
%   [u, w] = m.motions(forces, torques)
%   [u, w, stresslets] = m.motions_with_stresslets(forces, torques, strain)
%   u = m.flow(points, forces, torques, stresslets)
%   u = m.langevin_velocities(forces, temperature, step, seed)
%   [u, w] = m.langevin_motions(forces, torques, temperature, step, seed)
%   u = m.brownian_velocities(noise)
%   [u, w] = m.brownian_motions(noise, torque_noise)
%   u = m.drift_velocities(temperature)
%   [u, w] = m.drift_motions(temperature)
%   M = m.linear_operator('calibrate', x)       M(x) is the product, for pcg or gmres
%   m.set_cell(vectors)
%   m.statistics
%
% Each sphere is a column of 3 x n. A load of [] is zeros. The options are those of kafmm.Fmm, but
% for outputs. A sphere that cuts the wall is an error, unless the option wall_overlap is 'damp':
% then it counts as touching the wall, and its mobility falls to 0 as its centre sinks.
%
% See also: kafmm.Fmm

  methods
    function self = SphereMobility(varargin)
      options = kafmm.detail.options(struct('viscosity', 1, 'wall_overlap', 'refuse'), ...
                                     {'viscosity'}, varargin);
      self.create(kafmm.detail.number('viscosity', options.viscosity), options);
    end

    function set_spheres(self, positions, radii)
    % Copies the centres, 3 x n, and the radii: n numbers, or one for all.
      x = kafmm.detail.points('positions', positions);
      self.call('set_spheres', x, kafmm.detail.one_for_each('radii', radii, size(x, 2)));
      self.counts = size(x, 2);
    end

    function u = velocities(self, forces)
    % Under forces of 3 x n. A third axis holds several loads.
      u = self.checked('multiply', motion_names(), self.loads({'forces'}, {forces}), []);
    end

    function [u, w] = motions(self, forces, torques)
    % The velocities and the angular velocities, with shapes as in velocities.
      if nargin < 3, torques = []; end
      [u, w] = self.checked('multiply', motion_names(), ...
                            self.loads({'forces', 'torques'}, {forces, torques}), []);
    end

    function [u, w, stresslets] = motions_with_stresslets(self, forces, torques, strain)
    % The motions and the stresslets, 3 x 3 x n, of rigid spheres in a flow with this rate of
    % strain. That is 3 x 3, symmetric and without a trace. The motions are relative to the flow.
      if nargin < 3, torques = []; end
      if nargin < 4 || isempty(strain), strain = zeros(3); end
      loads = self.one_load({'forces', 'torques'}, {forces, torques});
      [u, w, stresslets] = self.checked('stresslets', {'u', 'omega', 'stresslet'}, loads, ...
                                        tensors('strain', strain, 1));
      stresslets = reshape(stresslets, 3, 3, size(u, 2));
    end

    function u = flow(self, points, forces, torques, stresslets)
    % The velocity at any points, as that of spheres of radius 0, and without an ambient flow.
      if nargin < 4, torques = []; end
      if nargin < 5, stresslets = []; end
      loads = self.one_load({'forces', 'torques'}, {forces, torques});
      if isempty(torques), loads{2} = []; end
      if ~isempty(stresslets), stresslets = tensors('stresslets', stresslets, self.counts); end
      u = self.checked('flow', {'u'}, loads, stresslets, kafmm.detail.points('points', points));
    end

    function u = langevin_velocities(self, forces, temperature, step, seed)
    % Over one step of Brownian dynamics: M f + sqrt(2 kT / dt) xi + kT div M. The noise xi has the
    % covariance M and follows from the seed, so pass another at each step.
      thermal = thermal_arguments(temperature, step, seed);
      u = self.checked('langevin', motion_names(), self.one_load({'forces'}, {forces}), thermal{:});
    end

    function [u, w] = langevin_motions(self, forces, torques, temperature, step, seed)
    % The same for the mobility of motions.
      thermal = thermal_arguments(temperature, step, seed);
      [u, w] = self.checked('langevin', motion_names(), ...
                            self.one_load({'forces', 'torques'}, {forces, torques}), thermal{:});
    end

    function u = brownian_velocities(self, noise)
    % B * noise, where B * B' is the mobility. With standard normal noise, sqrt(2 kT / dt) times
    % this is the thermal velocity over a step.
      u = self.checked('brownian', motion_names(), self.noises({'noise'}, {noise}));
    end

    function [u, w] = brownian_motions(self, noise, torque_noise)
    % The same for the mobility of motions. Thermal motion needs both noises.
      [u, w] = self.checked('brownian', motion_names(), ...
                            self.noises({'noise', 'torque_noise'}, {noise, torque_noise}));
    end

    function u = drift_velocities(self, temperature)
    % The temperature kT times the divergence of the mobility. It is 0 without a wall.
      u = self.checked('drift', motion_names(), {}, ...
                       kafmm.detail.number('temperature', temperature), self.spheres(), 1);
    end

    function [u, w] = drift_motions(self, temperature)
    % The same with the angular drift, which is 0 unless a sphere cuts the wall.
      [u, w] = self.checked('drift', motion_names(), {}, ...
                            kafmm.detail.number('temperature', temperature), self.spheres(), 2);
    end

    function M = linear_operator(self, varargin)
    % The symmetric mobility matrix as a function of the column forces(:).
    %
    % With 'torques', true it takes [forces(:); torques(:)], and gives [u(:); w(:)]. With 'dipoles',
    % true it takes both and then the dipoles, which are minus the stresslets, and gives the strains
    % too. Each of those has five numbers: (xx - yy) / sqrt(2), (xx + yy - 2 zz) / sqrt(6), and
    % sqrt(2) times xy, xz and yz. 'calibrate' and 'doubles' are as for kafmm.Fmm.
      options = kafmm.detail.named( ...
        struct('torques', false, 'dipoles', false, 'calibrate', [], 'doubles', false), ...
        {'torques'}, varargin);
      rows = 3;
      if kafmm.detail.number('torques', options.torques), rows = [3, 3]; end
      if kafmm.detail.number('dipoles', options.dipoles), rows = [3, 3, 5]; end
      counts = self.spheres() * ones(size(rows));
      parts_of = @(name, x) kafmm.detail.flat_parts(name, x, rows, counts);
      map = self.calibrated('calibrate_product', motion_names(), options, parts_of);
      M = @(x) self.apply(map, parts_of('the vector', x));
    end
  end

  methods (Hidden)
    function y = apply(self, map, parts)
      [parts{:}] = self.checked('multiply', motion_names(), parts, map);
      columns = cellfun(@(part) reshape(part, size(part, 1) * size(part, 2), size(part, 3)), ...
                        parts, 'UniformOutput', false);
      y = vertcat(columns{:});
    end
  end

  methods (Access = private)
    function count = spheres(self)
      count = self.point_counts('spheres', 'set_spheres');
    end

    function arrays = loads(self, names, given)
      arrays = kafmm.detail.densities(names, given, [3, 3], self.spheres() * [1, 1]);
    end

    function arrays = one_load(self, names, given)
      arrays = self.loads(names, given);
      for i = find(cellfun('ndims', given) > 2)
        kafmm.detail.wrong_shape(names{i}, given{i}, sprintf('3 x %d', self.counts));
      end
    end

    function arrays = noises(self, names, given)
    % Zeros would pass for a draw of the noise.
      if self.spheres() > 0 && all(cellfun('isempty', given))
        error('kafmm:input', 'noise is empty; pass 3 x %d standard normal numbers', self.counts);
      end
      arrays = self.loads(names, given);
    end
  end
end

function names = motion_names()
  names = {'u', 'omega', 'strain'};
end

function array = tensors(name, data, count)
  array = kafmm.detail.real_array(name, data);
  if size(array, 1) ~= 3 || size(array, 2) ~= 3 || numel(array) ~= 9 * count
    kafmm.detail.wrong_shape(name, array, regexprep(sprintf('3 x 3 x %d', count), ' x 1$', ''));
  end
end

function thermal = thermal_arguments(temperature, step, seed)
  if ~isa(seed, 'uint64') || ~isscalar(seed)
    seed = uint64(kafmm.detail.whole_number('seed', seed, 0, 2^53));
  end
  thermal = {kafmm.detail.number('temperature', temperature), ...
             kafmm.detail.number('step', step), seed};
end
