function U = st3ddir(srcinfo, targ, ifppregtarg)
% st3ddir  The sums of stfmm3d at the targets, over all pairs but those that are closer than 1e-15.
%
%   U = st3ddir(srcinfo, targ, ifppregtarg)
%
% ifppregtarg is 3 by default.
%
% See also: stfmm3d
  narginchk(2, 3);
  if nargin < 3, ifppregtarg = 3; end
  U = fmm3d_sum('stokes', {}, srcinfo, targ, {'ifppreg', 0; 'ifppregtarg', ifppregtarg});
  U = rmfield(U, {'pot', 'pre', 'grad'});
end
