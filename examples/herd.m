function [best_value, best_point] = herd(N, T, lb, ub, dim, fobj, step, cooling)
% The tutorial's algorithm. Each animal steps towards the best one, with some noise.
if nargin < 7, step = 0.2; end
if nargin < 8, cooling = true; end
animals = lb + rand(N, dim) .* (ub - lb);
values = zeros(N, 1);
for i = 1:N
    values(i) = fobj(animals(i, :));
end
for t = 1:T
    scale = step;
    if cooling, scale = step * (1 - t / (T + 1))^4; end
    [~, best] = min(values);
    pull = rand(N, 1) .* (animals(best, :) - animals);
    moved = min(max(animals + pull + scale * (ub - lb) .* randn(N, dim), lb), ub);
    for i = 1:N
        value = fobj(moved(i, :));
        if value < values(i)
            animals(i, :) = moved(i, :);
            values(i) = value;
        end
    end
end
[best_value, best] = min(values);
best_point = animals(best, :);
end
