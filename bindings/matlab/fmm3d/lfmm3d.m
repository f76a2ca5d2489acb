function [U, ier, timeinfo] = lfmm3d(eps, srcinfo, pg, varargin)
% lfmm3d  Laplace sums with the arguments and results of FMM3D, by kafmm.
%
%   U = lfmm3d(eps, srcinfo, pg)
%   [U, ier, timeinfo] = lfmm3d(eps, srcinfo, pg, targ, pgt, opts)
%
% It sums (c/|r| + v.r/|r|^3) / (4 pi), where r is the target minus the source. eps bounds the
% relative L2 error of each output, down to 1e-12.
%
% srcinfo has the sources, 3 x n, and the charges c, 1 x n, or the dipoles v, 3 x n, or both. With
% srcinfo.nd densities the strengths and the outputs have a first axis of that length.
%
% pg asks at the sources for 1: U.pot; 2: also U.grad; 3: also U.hess, as xx yy zz xy xz yz. pgt
% asks the same at the targets, as U.pottarg, U.gradtarg and U.hesstarg.
%
% opts may also follow pg. Its ndiv and idivflag have no effect, and ifnear must be true. ier is 0,
% since a failure raises an error. timeinfo is 6 x 1, and its last number is the whole time.
%
% See also: l3ddir, stfmm3d
  narginchk(3, 6);
  started = tic();
  targ = [];
  pgt = 0;
  if nargin >= 5, [targ, pgt] = varargin{1:2}; end
  if mod(nargin, 2) == 0 && isfield(varargin{end}, 'ifnear') && ~varargin{end}.ifnear
    error('kafmm:input', 'opts.ifnear is false, but kafmm cannot leave out the near field');
  elseif nargin == 4 && ~isstruct(varargin{1}) && ~isempty(varargin{1})
    error('kafmm:input', 'pgt is missing; pass it after targ');
  end
  U = fmm3d_sum('laplace', {eps}, srcinfo, targ, {'pg', pg; 'pgt', pgt});
  ier = 0;
  timeinfo = [zeros(5, 1); toc(started)];
end
