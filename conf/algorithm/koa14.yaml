defaults: [koa, _self_]
name: koa14
good_point_set: true
exploration: true
