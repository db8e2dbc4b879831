defaults: [koa, _self_]
name: koa4
exploration: true
