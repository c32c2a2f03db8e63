"""The adaptive large neighbourhood search of Woller and Kulich. `hybrid` exports what users extend."""

__all__: list[str] = []
