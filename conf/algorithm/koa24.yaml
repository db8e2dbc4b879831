defaults: [koa, _self_]
name: koa24
opposition: true
exploration: true
