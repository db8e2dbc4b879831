defaults: [koa, _self_]
name: koa12
good_point_set: true
opposition: true
