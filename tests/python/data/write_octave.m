% Writes the samples octave-*.mat. Run it here, with Octave.
crash_dumps_octave_core(false);
save_header_format_string('# Created by Octave');

c = [-1 2 0; 4 -3 0.1];  d = [2; 4];  e = [3 -4 0; -2 1 0];  f = [5; 3];
A = sparse([1 1 0; 1 -1 0]);  b = [1.5; Inf];
LB = [0 0 -Inf];  UB = [1 1 9];  intcon = 2:3;  sense = 'Maximize';
save -v4 octave-v4.mat

constraints = struct('c', {[1 0 0], c}, 'd', {0, d}, 'e', {[0 1 0], e}, 'f', {1, f}, ...
                     'lb', {[], -1}, 'ub', {0.4, []});
problem = struct('c', c, 'd', int8(d), 'e', e, 'f', single(f), 'Aineq', A, 'bineq', b, 'Aeq', [], ...
                 'beq', [], 'lb', LB, 'ub', UB, 'intcon', find([0 1 1]), 'direction', "max");
problem.constraints = num2cell(constraints);
save -v7 octave-v7.mat problem
save -text -zip octave-zip.mat problem

% The rest of a workspace must do no harm.
note = sprintf('two\n# name: lines');  shifted = @(x) x + d;  identity = eye(2);
roots = [1i 2];  cube = ones(2, 1, 2);  names = {'u', ['ab'; 'cd']; true, {}};
clear problem
save -text octave-text.mat
