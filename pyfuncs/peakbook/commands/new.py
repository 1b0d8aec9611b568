"""``peakbook new``: a workbook from a template."""

from pathlib import Path

import click


def _list_templates() -> None:
    from peakbook.workbooks.build.catalogue import catalogue

    width = max(len(template.name) for template in catalogue())
    for template in catalogue():
        click.echo(f"{template.name:{width}}  {template.description}")


@click.command()
@click.argument("output", metavar="OUT.xlsx", required=False, type=click.Path(path_type=Path))
@click.option("--region", metavar="NAME", help="The template to start from.")
@click.option("--list", "wants_list", is_flag=True, help="List the templates.")
@click.option("--overwrite", is_flag=True, help="Replace OUT.xlsx if it exists.")
def new(output: Path | None, region: str | None, wants_list: bool, overwrite: bool) -> None:
    """Make a workbook from a template."""
    if wants_list:
        _list_templates()
        return
    if output is None or region is None:
        raise click.UsageError("Give a file and a template: peakbook new OUT.xlsx --region NAME")
    from peakbook.workbooks.build.catalogue import find_template
    from peakbook.workbooks.build.saving import check_destination, save

    check_destination(output, overwrite)
    save(find_template(region).build(), output)
    click.echo(f"Wrote {output}")


COMMANDS = [new]
