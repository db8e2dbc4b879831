defaults: [koa, _self_]
name: koa234
opposition: true
cloud: true
exploration: true
