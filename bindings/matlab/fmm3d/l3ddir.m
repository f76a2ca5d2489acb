function U = l3ddir(srcinfo, targ, pgt)
% l3ddir  The sums of lfmm3d at the targets, over all pairs but those that are closer than 1e-15.
%
%   U = l3ddir(srcinfo, targ, pgt)
%
% U has only the fields that pgt asks for.
%
% See also: lfmm3d
  narginchk(3, 3);
  U = fmm3d_sum('laplace', {}, srcinfo, targ, {'pg', 0; 'pgt', pgt});
  names = fieldnames(U);
  U = rmfield(U, names([1:3, 4 + double(pgt):6]));
end
