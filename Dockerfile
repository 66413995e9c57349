FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/permway \
    && /opt/permway/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
RUN useradd --create-home --uid 10001 permway
COPY --from=build /opt/permway /opt/permway
ENV PATH=/opt/permway/bin:$PATH
USER permway
WORKDIR /home/permway
EXPOSE 8000
CMD ["permway", "serve", "--host", "0.0.0.0"]
