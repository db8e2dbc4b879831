defaults: [koa, _self_]
name: koa23
opposition: true
cloud: true
