classdef Fmm < kafmm.detail.Handle
% kafmm.Fmm  Sums one kernel table to a tolerance, in O(N).
%
%   fmm = kafmm.Fmm(table, tolerance, 'option', value, ...)
%   fmm.set_points(sources, targets, dl_sources)
%   result = fmm.evaluate(values, dl_values)
%   A = fmm.linear_operator('calibrate', x)     A(x) is the sum, for gmres
%   fmm.set_cell(vectors)
%   fmm.statistics
%
% The tables are LapPGrad, LapPGradGrad, LapQPGradGrad, Stokeslet, RPY, StokesRegVel,
% StokesRegVelOmega, PVel, PVelGrad, PVelLaplacian and Traction. Each point is a column: points are
% 3 x n, values source_dim x n, and the result is target_dim x targets.
%
% Options:
%   tolerance      bounds the relative L2 error of each output: 1e-12 to 1e-2, by default 1e-6
%   period         3 numbers, with 0 on an open axis
%   cell           in its place, three lattice vectors as columns
%   wall           the height z of a no-slip wall
%   outputs        those to bound, check and return, such as {'u', 'grad_u'}
%   method         'auto', 'direct', 'tree' or 'ewald'
%   expected_sums  how many sums will share the time to plan
%   order, leaf_size  override the library's choice
%   progress       true, or a function of the stage and the fraction that is done
%
% See also: kafmm.SphereMobility

  properties (SetAccess = private)
    table  % Its name.
    outputs  % The names of the groups of rows in a result.
    source_dim  % The rows of the values.
    dl_source_dim  % Those of the dipoles or double layers.
    target_dim  % Those of a result.
  end

  properties (Access = private)
    has_widths
  end

  methods
    function self = Fmm(table, varargin)
      found = kafmm.detail.gateway('table', kafmm.detail.text('table', table));
      options = kafmm.detail.options(struct('outputs', {{}}), {}, varargin);
      self.create(found.name, options);
      is_chosen = isempty(options.outputs) | ...
                  ismember(found.outputs, strsplit(options.outputs, ','));
      self.table = found.name;
      self.outputs = found.outputs(is_chosen);
      self.source_dim = found.source_dim;
      self.dl_source_dim = found.dl_source_dim;
      self.target_dim = sum(found.output_dims(is_chosen));
      self.has_widths = found.has_widths;
    end

    function set_points(self, sources, targets, dl_sources)
    % Copies the points, each set 3 x n, and sorts them. The targets default to the sources.
    % dl_sources holds the dipoles or the double layers.
      if nargin < 3, targets = sources; end
      if nargin < 4, dl_sources = []; end
      sets = {kafmm.detail.points('sources', sources), ...
              kafmm.detail.points('dl_sources', dl_sources), ...
              kafmm.detail.points('targets', targets)};
      self.call('set_points', sets{:});
      self.counts = cellfun('size', sets, 2);
    end

    function result = evaluate(self, values, dl_values)
    % Sums the values, source_dim x sources, and the dl_values, dl_source_dim x dl_sources. A third
    % axis holds several densities. If there are two source sets, [] for one stands for zeros.
      counts = self.point_counts('points', 'set_points');
      if nargin < 3
        if counts(2) > 0, error('kafmm:input', 'dl_values is missing; pass [] for zeros'); end
        dl_values = [];
      end
      if isempty(values) && counts(1) > 0 && isempty(dl_values)
        kafmm.detail.wrong_shape('values', values, sprintf('%d x %d', self.source_dim, counts(1)));
      end
      arrays = kafmm.detail.densities({'values', 'dl_values'}, {values, dl_values}, ...
                                      [self.source_dim, self.dl_source_dim], counts);
      result = self.checked('evaluate', self.outputs, arrays, []);
    end

    function A = linear_operator(self, varargin)
    % evaluate as a function from the column [values(:); dl_values(:)] to the column result(:).
    %
    % For gmres, pass a vector like those that it will get as 'calibrate'. That one is checked, and
    % the operator then stays the same linear map, unchecked, until the points change. It is linear
    % to about 1e-7, or with 'doubles', true to the last digits.
    %
    % A sum is not linear in the radius or epsilon of RPY and the regularized tables. Pass those as
    % 'widths', one for each source or one for all; the operator takes the other values.
      options = kafmm.detail.named(struct('widths', [], 'calibrate', [], 'doubles', false), ...
                                   {'widths'}, varargin);
      counts = self.point_counts('points', 'set_points');
      widths = zeros(0, counts(1));
      if self.has_widths
        widths = kafmm.detail.one_for_each('widths', options.widths, counts(1));
      elseif ~isempty(options.widths)
        error('kafmm:input', 'the operator of %s has no widths', self.table);
      end
      rows = [self.source_dim - self.has_widths, self.dl_source_dim];
      parts_of = @(name, x) with_widths(kafmm.detail.flat_parts(name, x, rows, counts(1:2)), ...
                                        widths);
      map = self.calibrated('calibrate_sum', self.outputs, options, parts_of);
      A = @(x) self.apply(map, parts_of('the vector', x));
    end
  end

  methods (Hidden)
    function y = apply(self, map, parts)
      y = self.checked('evaluate', self.outputs, parts, map);
      y = reshape(y, size(y, 1) * size(y, 2), size(y, 3));
    end
  end
end

function parts = with_widths(parts, widths)
  parts{1} = [parts{1}; repmat(widths, [1, 1, size(parts{1}, 3)])];
end
