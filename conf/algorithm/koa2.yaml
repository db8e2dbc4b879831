defaults: [koa, _self_]
name: koa2
opposition: true
