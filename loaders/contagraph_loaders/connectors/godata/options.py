"""How a Go.Data outbreak is read."""

from datetime import timedelta

from pydantic import BaseModel, ConfigDict, Field

from contagraph_loaders.options import Length


class GoDataOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, hide_input_in_errors=True)

    source_outbreak: str | None = Field(
        None, description="The outbreak's name or id in Go.Data, if there are several."
    )
    username: str | None = Field(None, description="The account's e-mail address.")
    password_env: str = Field("GODATA_PASSWORD", description="The variable with its password.")
    outbreak: str = Field("default", min_length=1, description="The outbreak to file reports in.")
    classifications: tuple[str, ...] = Field(
        ("confirmed", "probable"), min_length=1, description="The cases that count as positive."
    )
    directed: bool = Field(False, description="Let infection pass only from source to target.")
    skip_bad_rows: bool = Field(False, description="Put bad records in rejected_rows and go on.")
    full: bool = Field(False, description="Fetch every record, not only the changed ones.")
    page_size: int = Field(1000, ge=2, le=10_000, description="Records in one request.")
    timeout: Length = Field(
        timedelta(minutes=2), gt=timedelta(0), description="How long to wait for one answer."
    )
    retries: int = Field(5, ge=0, le=10, description="Further tries of a request that failed.")
