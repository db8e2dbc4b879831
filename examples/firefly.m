function [best_score, best_pos, curve] = firefly(N, T, lb, ub, dim, fobj, step)
% A small firefly algorithm, written as such files usually are:
%   mkoa algorithm=firefly.m,mkoa algorithm.step=0.1,0.3
if nargin < 7
    step = 0.2;
end
X = lb + rand(N, dim) .* (ub - lb);
light = zeros(N, 1);
for i = 1:N
    light(i) = fobj(X(i, :));
end
curve = zeros(1, T);
for t = 1:T
    jitter = step * (1 - t / (T + 1))^4 * (ub - lb);
    for i = 1:N
        brighter = find(light <= light(i));
        j = brighter(ceil(rand * numel(brighter)));
        trial = X(i, :) + rand * (X(j, :) - X(i, :)) + jitter .* randn(1, dim);
        trial = min(max(trial, lb), ub);
        value = fobj(trial);
        if value < light(i)
            X(i, :) = trial;
            light(i) = value;
        end
    end
    curve(t) = min(light);
end
[best_score, i] = min(light);
best_pos = X(i, :);
end
