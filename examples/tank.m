function problem = tank()
% An open tank with a square floor that holds 32 cubic metres, from the least sheet metal:
%   mkoa suite=tank.m algorithm=mkoa,de seed=quick
problem.objective = @(x) x(1)^2 + 4 * x(1) * x(2);
problem.lb = [0.5, 0.5];
problem.ub = [10, 10];
problem.nonlcon = @(x) 32 - x(1)^2 * x(2);
problem.optimum = 48;
end
