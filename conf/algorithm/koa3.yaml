defaults: [koa, _self_]
name: koa3
cloud: true
