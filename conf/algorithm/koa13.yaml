defaults: [koa, _self_]
name: koa13
good_point_set: true
cloud: true
