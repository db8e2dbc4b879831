defaults: [koa, _self_]
name: koa34
cloud: true
exploration: true
