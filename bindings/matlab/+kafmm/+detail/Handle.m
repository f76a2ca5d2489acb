classdef Handle < handle
% What a solver and a mobility have in common: a handle of the C library.

  properties (Dependent)
    statistics  % The method, the order, the errors, and the time and work of the last calls.
  end

  properties (Access = protected, Transient)
    number = 0;  % in the gateway
    counts = [];  % of the points
    tolerance
    progress
  end

  methods
    function set_cell(self, vectors)
    % Replaces a cell that has three periodic axes, and drops the points. Its lattice vectors are
    % the columns.
      self.call('set_cell', kafmm.detail.cell_vectors(vectors));
      self.counts = [];
    end

    function statistics = get.statistics(self)
      statistics = kafmm.detail.gateway('statistics', self.number, []);
    end

    function delete(self)
    % Frees the solver. That also happens when its last variable is cleared.
      if self.number > 0, kafmm.detail.gateway('destroy', self.number); end
      self.number = 0;
    end
  end

  methods (Access = protected)
    function create(self, first, options)
      self.number = kafmm.detail.gateway('create', first, options);
      self.tolerance = options.tolerance;
      self.progress = options.progress;
    end

    function varargout = call(self, command, varargin)
      [varargout{1:nargout}] = kafmm.detail.gateway(command, self.number, self.progress, ...
                                                    varargin{:});
    end

    function varargout = checked(self, command, outputs, arrays, varargin)
    % One call for each density of the arrays, with a warning if it misses the tolerance.
      k = max([1, cellfun('size', arrays, 3)]);
      results = cell(nargout, k);
      for d = 1:k
        own = arrays;
        if k > 1, own = cellfun(@(array) array(:, :, d), arrays, 'UniformOutput', false); end
        [results{:, d}] = kafmm.detail.gateway(command, self.number, self.progress, own{:}, ...
                                               varargin{:});
        kafmm.detail.warn_of_misses(self.statistics, self.tolerance, outputs);
      end
      if ~isempty(self.progress), self.progress('done', 1); end
      varargout = cell(1, nargout);
      for i = 1:nargout, varargout{i} = cat(3, results{i, :}); end
    end

    function counts = point_counts(self, things, method)
      if self.number == 0
        error('kafmm:input', 'this solver has been deleted; make another');
      elseif isempty(self.counts)
        error('kafmm:input', 'there are no %s yet; call %s first, and after set_cell', ...
              things, method);
      end
      counts = self.counts;
    end

    function map = calibrated(self, command, outputs, options, parts_of)
    % The linear operator for these options, or []. parts_of cuts a vector into its arrays.
      map = [];
      doubles = kafmm.detail.number('doubles', options.doubles) ~= 0;
      if ~isempty(options.calibrate)
        parts = parts_of('calibrate', options.calibrate);
        if size(parts{1}, 3) > 1
          kafmm.detail.wrong_shape('calibrate', options.calibrate, 'one column');
        end
        map = self.checked(command, outputs, parts, double(doubles));
      elseif doubles
        error('kafmm:input', 'doubles is for a calibrated operator; pass calibrate too');
      end
    end
  end
end
