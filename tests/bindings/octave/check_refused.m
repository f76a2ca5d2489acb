function check_refused(call, words)
  try
    call();
  catch failure
    assert(failure.identifier, 'kafmm:input');
    assert(~isempty(strfind(failure.message, words)), '"%s" lacks "%s"', failure.message, words);
    return
  end
  error('%s was not refused', func2str(call));
end
