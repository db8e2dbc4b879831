defaults: [koa, _self_]
name: koa123
good_point_set: true
opposition: true
cloud: true
