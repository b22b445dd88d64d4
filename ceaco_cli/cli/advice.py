"""What to type in place of an option that does not exist."""

import click

from ceaco_cli.errors import OUR_NAMES


def with_advice(error: click.NoSuchOption) -> click.NoSuchOption:
    """If the option is a parameter or another word for a setting, the error says how to give that."""
    from ceaco_cli.core.parameters import PARAMETERS

    word = error.option_name.lstrip("-").lower().replace("-", "_")
    options = {name for param in error.ctx.command.params for name in param.opts} if error.ctx else set()
    forms = []
    for name in OUR_NAMES.get(word, [word]):
        if name in PARAMETERS and "--set" in options:
            forms.append(f"--set {name}=VALUE")
        elif (option := f"--{name.replace('_', '-')}") in options:
            forms.append(option)
    if not forms:
        return error
    message = f"No such option: {error.option_name}. Use {' or '.join(forms)}."
    return click.NoSuchOption(error.option_name, message, ctx=error.ctx)
