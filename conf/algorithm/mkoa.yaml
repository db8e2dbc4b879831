# KOA with all four strategies.
defaults: [koa, _self_]
name: mkoa
good_point_set: true
opposition: true
cloud: true
exploration: true
