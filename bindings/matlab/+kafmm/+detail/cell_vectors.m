function vectors = cell_vectors(data)
  vectors = kafmm.detail.real_array('cell', data);
  if ~isequal(size(vectors), [3, 3])
    kafmm.detail.wrong_shape('cell', vectors, '3 x 3, with a lattice vector in each column');
  end
end
