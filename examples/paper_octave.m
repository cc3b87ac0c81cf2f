% The paper's procedure, literally, in GNU Octave:
%   qkd-exact conform -- octave --no-gui --norc --quiet examples/paper_octave.m
% It returns too few columns when no orthogonal T exists.
problem = jsondecode(fread(stdin, Inf, "*char")');
n = problem.modes;
I = eye(2*n);
J = kron([0 1; -1 0], eye(n));
F = J * problem.H;
C = reshape(problem.C, [], 2*n);

% The Gramian over the horizon 1/|F|, and its SVD.
F = F / max(norm(F), realmin);
C = C / max(norm(C), realmin);
E = expm([-F', C'*C; zeros(2*n), F]);
[U, S] = svd(E(2*n+1:end, 2*n+1:end)' * E(1:2*n, 2*n+1:end));
r = sum(diag(S) > 2*n * eps * S(1, 1));
JP1 = J * U(:, 1:r) * U(:, 1:r)';
JP2 = J * U(:, r+1:end) * U(:, r+1:end)';

% Gram-Schmidt in the pairs of equation (4.2).
function T = pairs(basis, J)
  first = second = zeros(rows(J), 0);
  for k = 1:floor(columns(basis) / 2)
    [len, best] = max(vecnorm(basis));
    v = basis(:, best) / len;
    pair = [v + J*v, v - J*v] / sqrt(2);
    basis -= pair * (pair' * basis);
    first(:, k) = pair(:, 1);
    second(:, k) = pair(:, 2);
  end
  T = [first, second];
end

% The kernels of Theorem 5.1.
conjugate = null(I + JP1 * JP2, 1e-8);
co = pairs(null(I + JP1 * JP1, 1e-8), J);
df = pairs(null(I + JP2 * JP2, 1e-8), J);
T = [conjugate, J' * conjugate, co, df];

printf('{"dimensions": {"co": %d, "df": %d, "qnd": %d}, "T": [', ...
       columns(co) / 2, columns(df) / 2, columns(conjugate));
for row = 1:2*n
  entries = arrayfun(@(x) sprintf("%.17g", x), T(row, :), "UniformOutput", false);
  printf("%s[%s]", repmat(",", 1, row > 1), strjoin(entries, ","));
end
printf("]}\n");
