defaults: [koa, _self_]
name: koa124
good_point_set: true
opposition: true
exploration: true
