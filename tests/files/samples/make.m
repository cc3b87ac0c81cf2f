% Writes the samples in this folder: octave make.m. The system is two modes on one port, (1, 1, 0).
H = 3 * eye(4); C = sqrt(2) * [1 2 0 0; 0 0 1 2];
kappa = 2; hbar = 1.054571817e-34; times = 0:0.5:2; labels = ['q1'; 'q2']; cube = zeros(2, 2, 2);
remark = "two lines\n# name: H"; counts = int32([1 2; 3 4]); runs(2).seed = 1; mixed = {1, 'x'};
[V, D] = eig(H); [~, ~, P] = lu(V); name = 3;
save -v7 workspace_v7.mat
save -v6 workspace_v6.mat
A = 1; rate = @(x) A * x; clear A
save workspace.txt
clear
model.Omega_minus = sparse([3 0; 0 3]); model.C_minus = sparse([1 2i]); model.modes = ['c1'; 'c2'];
model.loss = {'a_c1', 'a_c2'}; run.model = model; run.seed = 7; clear model
save -v6 struct_v6.mat run
save struct.txt run
hamiltonian = '3*(a1†*a1 + a2†*a2)'; coupling = {'a1 + 2*g*a2'}; parameters.g = 1;
save -v7 operators_v7.mat hamiltonian coupling parameters
save operators.txt hamiltonian coupling parameters
H = ['1 0'; '0 1']; C = eye(2);
save -v7 char_matrix.mat H C
H = eye(2);
save -binary binary.mat H C
