"""The `agents` engine: each insect is a Mesa agent on a Mesa grid."""
