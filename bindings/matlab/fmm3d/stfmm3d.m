function U = stfmm3d(eps, srcinfo, ifppreg, targ, ifppregtarg)
% stfmm3d  Stokes sums with the arguments and results of FMM3D, by kafmm.
%
%   U = stfmm3d(eps, srcinfo, ifppreg, targ, ifppregtarg)
%
% srcinfo has the sources, 3 x n, and any of these strengths a and orientations b, each 3 x n. With
% r the target minus the source, and R its length, 4 pi times the velocity is for
%
%   stoklet           (a/R + (a.r) r/R^3) / 2
%   strslet, strsvec  3 (a.r) (b.r) r/R^5
%   rotlet, rotvec    ((b.r) a - (a.r) b)/R^3
%   doublet, doubvec  the stresslet, plus the rotlet, minus (a.b) r/R^3
%
% With srcinfo.nd densities the strengths and the outputs have a first axis of that length. eps
% bounds the relative L2 error of each output, down to 1e-12.
%
% ifppreg asks at the sources for 1: the velocity U.pot; 2: also the pressure U.pre; 3: also U.grad,
% with the derivative's index before the velocity's. ifppregtarg asks the same at the targets, as
% U.pottarg, U.pretarg and U.gradtarg.
%
% See also: st3ddir, lfmm3d
  narginchk(3, 5);
  if nargin < 4, targ = []; end
  if nargin < 5, ifppregtarg = 0; end
  U = fmm3d_sum('stokes', {eps}, srcinfo, targ, {'ifppreg', ifppreg; 'ifppregtarg', ifppregtarg});
end
