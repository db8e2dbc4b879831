defaults: [koa, _self_]
name: koa134
good_point_set: true
cloud: true
exploration: true
