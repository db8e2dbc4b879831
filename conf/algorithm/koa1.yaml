defaults: [koa, _self_]
name: koa1
good_point_set: true
